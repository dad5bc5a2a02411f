// Every warning that the program prints passes through here.
#pragma once

// Rank 0 writes "warning: " and the message as a line of standard error. Not collective.
void sw_warn(const char *format, ...) __attribute__((format(printf, 1, 2)));
