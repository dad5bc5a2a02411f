// Written out, q[3] is the field or definition q_3, and q[-1] is q_m1.
#pragma once
#include "app/arrays/declarations.h"

enum { SW_MEMBER_NAME_SIZE = 2 * SW_LONGEST_NAME };

void sw_name_member(const SwArray *array, int member, const char *suffix, char name[SW_MEMBER_NAME_SIZE]);
// Gathers the fields q_1, q_2, ... of ODEs into one dataset q, and likewise q_1_t, q_2_t, ... into q_t.
PetscErrorCode sw_gather_members(const SwArrays *arrays, SwProblem *problem);
