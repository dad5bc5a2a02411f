// What the program answers without starting MPI: --help, --version, and the words for a shell's completion.
#pragma once
#include "app/cli/command_line.h"

// Prints what the invocation's request asks for, and gives the exit status.
int sw_answer(const SwInvocation *invocation);
