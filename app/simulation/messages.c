#include "app/simulation/messages.h"

#include <stdio.h>

static void add(SwMessages *messages, const char *text, bool is_warning) {
  if (!text || !*text) return;
  SwMessage *message = &messages->ring[messages->written++ % SW_MOST_MESSAGES];
  snprintf(message->text, sizeof message->text, "%s", text);
  message->is_warning = is_warning;
  if (messages->written - messages->read > SW_MOST_MESSAGES) messages->read++;
}

void sw_messages_note(SwMessages *messages, const char *text) { add(messages, text, false); }
void sw_messages_warn(SwMessages *messages, const char *text) { add(messages, text, true); }

const SwMessage *sw_messages_take(SwMessages *messages) {
  return messages->read == messages->written ? NULL : &messages->ring[messages->read++ % SW_MOST_MESSAGES];
}
