#include "physics/problem/condition.h"

void sw_make_conditions_general(SwCondition *conditions, int count, const SwCondition *like) {
  int derivative = 1;
  for (SwCondition *condition = conditions; condition < conditions + count; condition++) {
    if (condition->field != like->field || condition->axis != like->axis || condition->side != like->side ||
        condition->outflow)
      continue;
    condition->is_general = true;
    condition->value = (SwFunction){0};
    for (int k = 0; k < SW_BOUNDARY_DERIVATIVES; k++)
      condition->coefficient[k] = (SwFunction){.constant = k == derivative};
    derivative = derivative == 1 ? 3 : derivative == 3 ? 0 : 2;
  }
}
