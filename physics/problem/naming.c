#include "physics/problem/naming.h"

#include <string.h>

// The one with the lowest number above `after`, or NULL.
static const SwEquation *next_equation(const SwProblem *problem, int count, const int *fields, int after) {
  const SwEquation *next = NULL;
  for (int i = 0; i < count; i++) {
    const SwEquation *equation = &problem->equations[fields[i]];
    if (equation->number > after && (!next || equation->number < next->number)) next = equation;
  }
  return next;
}

SwEquationNames sw_name_equations(const SwProblem *problem, int count, const int *fields) {
  enum { MOST_LISTED = 5 };
  SwEquationNames names = {"the equations"};
  const SwEquation *equation = next_equation(problem, count, fields, 0);
  for (int listed = 0; equation; listed++) {
    const SwEquation *next = next_equation(problem, count, fields, equation->number);
    const size_t length = listed ? strlen(names.text) : 0;
    const char *before = listed ? (next ? "," : " and") : (next ? "equations" : "equation");
    const bool is_cut = next && listed == MOST_LISTED - 1;
    snprintf(names.text + length, sizeof names.text - length, "%s %d (%s)%s", before, equation->number,
             equation->excerpt, is_cut ? " and more" : "");
    equation = is_cut ? NULL : next;
  }
  return names;
}
