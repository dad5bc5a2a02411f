// The case file as a JSON Schema (draft 7), for editors. It knows the keys and the forms of their values, but not what
// a formula means.
#pragma once
#include <jansson.h>

// The caller owns the result.
json_t *sw_case_schema(void);
