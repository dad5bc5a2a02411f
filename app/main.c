#include "app/version.h"

#include <stdio.h>

int main(void) {
  puts(sw_version());
  return 0;
}
