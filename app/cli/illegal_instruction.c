#include "app/cli/illegal_instruction.h"

#include <dlfcn.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

// Another process has sent the signal, or the code has stopped itself with __builtin_trap.
static bool is_deliberate(const siginfo_t *info) {
  if (info->si_code <= 0) return true;
#ifdef __x86_64__
  return !memcmp(info->si_addr, "\x0f\x0b", 2); // UD2
#else
  return false;
#endif
}

// The signal comes from the faulting instruction itself, and the process ends here, so any function may be called.
static void explain(int number, siginfo_t *info, void *context) {
  static const char in_memory[] = "/proc/self/fd/"; // whence compiled equations are loaded
  Dl_info code;
  if (is_deliberate(info)) {
    raise(number);
    return;
  }
  const char *file = dladdr(info->si_addr, &code) && code.dli_fname ? code.dli_fname : "a library";
  if (!strncmp(file, in_memory, strlen(in_memory)))
    dprintf(STDERR_FILENO,
            "the compiled equations use an instruction that this processor lacks. Take any -march out of STEPWELL_CC "
            "and CC, and empty the cache (STEPWELL_CACHE, or ~/.cache/stepwell).\n");
  else
    dprintf(STDERR_FILENO,
            "'%s' uses an instruction that this processor lacks. Build it on the oldest kind of node that will run "
            "it, or without -march.\n",
            file);
  _exit(1);
}

void sw_explain_illegal_instructions(void) {
  const struct sigaction action = {.sa_sigaction = explain, .sa_flags = SA_SIGINFO | (int)SA_RESETHAND};
  sigaction(SIGILL, &action, NULL);
}
