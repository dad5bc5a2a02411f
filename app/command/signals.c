#include "app/command/signals.h"

#include <signal.h>
#include <stddef.h>

static const struct {
  int number;
  const char *name;
} caught[] = {
    {SIGTERM, "SIGTERM"}, {SIGINT, "SIGINT"}, {SIGUSR1, "SIGUSR1"}, {SIGUSR2, "SIGUSR2"}, {SIGXCPU, "SIGXCPU"}};

static volatile sig_atomic_t received; // a handler can reach nothing but a global

static void remember(int number) { received = number; }

void sw_signals_catch(void) {
  for (size_t i = 0; i < sizeof caught / sizeof *caught; i++) {
    struct sigaction action = {.sa_handler = remember, .sa_flags = SA_RESTART};
    if (caught[i].number == SIGINT) action.sa_flags |= (int)SA_RESETHAND;
    sigaction(caught[i].number, &action, NULL);
  }
  signal(SIGPIPE, SIG_IGN);
  signal(SIGXFSZ, SIG_IGN);
}

int sw_signal_received(void) { return received; }

const char *sw_signal_name(int number) {
  for (size_t i = 0; i < sizeof caught / sizeof *caught; i++)
    if (caught[i].number == number) return caught[i].name;
  return "a signal";
}
