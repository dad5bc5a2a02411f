#include "app/simulation/messages.h"

#include <stdio.h>

static void add(SwMessages *messages, const char *text, const char *kind) {
  if (!text || !*text) return;
  SwMessage *message = &messages->ring[messages->written++ % SW_MOST_MESSAGES];
  snprintf(message->text, sizeof message->text, "%s", text);
  message->kind = kind;
  if (messages->written - messages->read > SW_MOST_MESSAGES) messages->read++;
}

void sw_messages_note(SwMessages *messages, const char *text) { add(messages, text, NULL); }
void sw_messages_warn(SwMessages *messages, const char *kind, const char *text) { add(messages, text, kind); }

const SwMessage *sw_messages_take(SwMessages *messages) {
  return messages->read == messages->written ? NULL : &messages->ring[messages->read++ % SW_MOST_MESSAGES];
}
