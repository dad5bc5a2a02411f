// What a simulation has to tell its user, kept until a command prints it. A zeroed queue is empty and ready.
#pragma once

enum { SW_MOST_MESSAGES = 8 };

typedef struct {
  char text[640];
  const char *kind; // of a warning, as sw_warn takes it: a constant. NULL for a note
} SwMessage;

typedef struct {
  SwMessage ring[SW_MOST_MESSAGES];
  int written, read;
} SwMessages;

// These ignore a text that is NULL or empty. The oldest message gives way if none is read.
void sw_messages_note(SwMessages *messages, const char *text);
void sw_messages_warn(SwMessages *messages, const char *kind, const char *text);

// The oldest message that is still unread, or NULL. It is valid until the next is added.
const SwMessage *sw_messages_take(SwMessages *messages);
