// The output function of SplitMix64 (Steele, Lea and Flood 2014). Applied to a counter, it gives random bits.
#pragma once
#include <stdint.h>
#include <string.h>

static inline uint64_t sw_scramble(uint64_t bits) {
  bits += 0x9e3779b97f4a7c15U;
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
  return bits ^ bits >> 31;
}

// The bits for a user's seed at the point with these global indices.
static inline uint64_t sw_bits_at(double seed, int64_t i, int64_t j, int64_t k) {
  uint64_t bits = 0;
  if (seed != 0) memcpy(&bits, &seed, sizeof bits);
  return sw_scramble(sw_scramble(sw_scramble(sw_scramble(bits) + k) + j) + i);
}

// On [0, 1).
static inline double sw_fraction_of(uint64_t bits) { return (double)(bits >> 11) * 0x1p-53; }
