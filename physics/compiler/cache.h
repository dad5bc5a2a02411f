// Compiled equations, kept by the content of their source.
#pragma once
#include "physics/compiler/compiler.h"

// The object for a source: from the cache, or compiled and stored there. Any number of processes may do this at once.
// If the cache cannot be written, it warns and does without. Does not communicate.
PetscErrorCode sw_cache_obtain(const SwSource *source, SwObject *object);
