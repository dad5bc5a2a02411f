#include "app/case/arguments.h"

#include <stddef.h>
#include <strings.h>

const SwArgument *sw_arguments_find(const SwArguments *arguments, const char *name) {
  for (int i = arguments->count - 1; i >= 0; i--)
    if (!strcasecmp(arguments->items[i].name, name)) return &arguments->items[i];
  return NULL;
}
