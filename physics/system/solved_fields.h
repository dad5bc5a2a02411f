// The part of a system that concerns fields which are eliminated from its state, and solved for. sw_system_facts does
// not count them in `field_count`, but their names follow the others in `fields`.
#pragma once
#include "physics/constraints/constraints.h"
#include "physics/system/observer.h"

typedef struct SwSystem SwSystem;

// NULL if there are none. Not collective.
SwConstraints *sw_system_constraints(const SwSystem *system);
// Refuses initial data for which they have no solution. Collective.
PetscErrorCode sw_system_solve_initial(const SwSystem *system, Vec u);
// All the problem's fields at a state, interleaved, for the caller to destroy. It is the state itself if none is
// eliminated. Given the only observer that will read it, nothing is solved for unless that needs it. Collective.
PetscErrorCode sw_system_all_fields(const SwSystem *system, double t, Vec u, const SwObserver *reader, Vec *all);

// A velocity lies on faces in a state, and in what observers read. This gives a state, or all fields, with the velocity
// at the points, for the caller to destroy. Collective.
PetscErrorCode sw_system_at_points(const SwSystem *system, double t, Vec u, bool all_fields, Vec *values);
// Moves a field of a state from the points to where it lies. If it `holds_means`, as from sw_system_at_points, that is
// undone; other values are interpolated. Collective.
PetscErrorCode sw_system_to_faces(const SwSystem *system, double t, int field, bool holds_means, Vec u);

// As sw_observer_maximum, _value and _store, for a state, whose eliminated fields the observer may read.
PetscErrorCode sw_system_maximum(const SwSystem *system, const SwObserver *observer, double t, Vec u, double *value);
PetscErrorCode sw_system_value(const SwSystem *system, const SwObserver *observer, double t, Vec u,
                               const int64_t point[3], double *value);
PetscErrorCode sw_system_store(const SwSystem *system, const SwObserver *observer, double t, Vec u, int field,
                               Vec target);
