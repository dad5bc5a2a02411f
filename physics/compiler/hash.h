// The name by which generated code is found again.
#pragma once
#include <stddef.h>

enum { SW_HASH_DIGITS = 32 };
// 128-bit FNV-1a (Fowler, Noll and Vo 1991), of a text and then of some bytes, in hexadecimal.
void sw_hash(const char *text, const char *bytes, size_t size, char digits[SW_HASH_DIGITS + 1]);
