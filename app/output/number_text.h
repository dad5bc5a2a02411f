#pragma once

// A number in text that reads back as the same number: 15 digits or fewer if they will do, otherwise 17.
// The text lives in the result.
typedef struct {
  char text[32];
  int length;
} SwNumberText;

SwNumberText sw_number_text(double value);
