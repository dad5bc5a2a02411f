#include "physics/compiler/hash.h"

#include <stdio.h>

void sw_hash(const char *text, const char *bytes, size_t size, char digits[SW_HASH_DIGITS + 1]) {
  const __uint128_t prime = ((__uint128_t)1 << 88) + 0x13b;
  __uint128_t hash = (__uint128_t)0x6c62272e07bb0142U << 64 | 0x62b821756295c58dU;
  for (; *text; text++) hash = (hash ^ (unsigned char)*text) * prime;
  for (size_t i = 0; i < size; i++) hash = (hash ^ (unsigned char)bytes[i]) * prime;
  snprintf(digits, SW_HASH_DIGITS + 1, "%016llx%016llx", (unsigned long long)(hash >> 64), (unsigned long long)hash);
}
