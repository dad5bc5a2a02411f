// A hash of what a case solves and how, by which a resumed run knows that its case has been edited. It leaves out what
// `resume` may change, and whatever differs between a case and its stored copy: layout, order and paths.
#pragma once
#include "app/case/case.h"

#include <stdint.h>

uint64_t sw_case_fingerprint(const SwCase *settings);
