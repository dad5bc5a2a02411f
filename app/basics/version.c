#include "app/basics/version.h"

const char *sw_version(void) { return STEPWELL_VERSION; }
