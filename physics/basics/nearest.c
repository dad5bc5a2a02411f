#include "physics/basics/nearest.h"

#include <stdio.h>
#include <string.h>
#include <utf8proc.h>

enum { LONGEST = 64 };

// The first characters of a name, in lower case. A byte that is not UTF-8 counts as a character.
static int letters_of(const char *name, utf8proc_int32_t letters[LONGEST]) {
  int count = 0;
  while (*name && count < LONGEST) {
    utf8proc_int32_t letter;
    utf8proc_ssize_t bytes = utf8proc_iterate((const utf8proc_uint8_t *)name, -1, &letter);
    letters[count++] = bytes > 0 ? utf8proc_tolower(letter) : -1;
    name += bytes > 0 ? bytes : 1;
  }
  return count;
}

static int least(int a, int b) { return a < b ? a : b; }

static int edit_distance(const utf8proc_int32_t *a, int m, const utf8proc_int32_t *b, int n) {
  int d[LONGEST + 1][LONGEST + 1];
  for (int i = 0; i <= m; i++) d[i][0] = i;
  for (int j = 0; j <= n; j++) d[0][j] = j;
  for (int i = 1; i <= m; i++)
    for (int j = 1; j <= n; j++) {
      d[i][j] = least(least(d[i - 1][j], d[i][j - 1]) + 1, d[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) d[i][j] = least(d[i][j], d[i - 2][j - 2] + 1);
    }
  return d[m][n];
}

void sw_nearest_offer(SwNearest *nearest, const char *name) {
  utf8proc_int32_t a[LONGEST] = {0}, b[LONGEST] = {0};
  int m = letters_of(nearest->wrong, a), n = letters_of(name, b), shorter = least(m, n);
  int distance = edit_distance(a, m, b, n);
  // Close means a few slips that leave something of the name, or an abbreviation.
  int slips = m < 4 ? 1 : m < 9 ? 2 : 3;
  int close = distance <= slips && distance < (m > n ? m : n);
  int abbreviates = shorter >= 3 && !memcmp(a, b, (size_t)shorter * sizeof *a);
  if ((close || abbreviates) && (!nearest->best || distance < nearest->distance)) {
    nearest->best = name;
    nearest->distance = distance;
  }
}

const char *sw_nearest_hint(SwNearest *nearest) {
  if (!nearest->best) return "";
  snprintf(nearest->hint, sizeof nearest->hint, " Did you mean '%.130s'?", nearest->best);
  return nearest->hint;
}

const char *sw_nearest_name(const char *wrong, size_t count, const char *const names[]) {
  SwNearest nearest = {.wrong = wrong};
  for (size_t i = 0; i < count; i++) sw_nearest_offer(&nearest, names[i]);
  return nearest.best;
}
