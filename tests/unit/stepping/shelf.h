// An archive in memory. It fails the test if a name is saved twice, or is restored without having been saved.
#pragma once
#include "schemes/stepwell.h"

typedef struct Shelf Shelf;

// Saves a TS with its solution.
Shelf *shelf_save(TS ts);
// Restores them, and frees the shelf.
void shelf_restore(Shelf *shelf, TS ts);
