#include "physics/problem/constraints_description.h"

#include "physics/problem/naming.h"

static void list_fields(FILE *file, const SwProblem *problem, SwDetermination how) {
  static const char *const means[] = {[SW_EVOLVES] = "",
                                      [SW_BY_FORMULA] = ": by a formula",
                                      [SW_BY_LINEAR_SOLVE] = ": by a linear solve at each evaluation",
                                      [SW_BY_NEWTON] = ": by Newton's method at each evaluation",
                                      [SW_BY_PROJECTION] = ": by its derivative, and projection"};
  enum { MOST_LISTED = 40 };
  int count = 0;
  for (int field = 0; field < sw_problem_fields(problem); field++) {
    if (problem->reduction->fields[field].how != how) continue;
    if (!count) fputs(how == SW_EVOLVES ? "evolving " : "solved   ", file);
    if (count++ < MOST_LISTED) fprintf(file, " %s", sw_scope_field(problem->scope, field)->typed.text);
  }
  if (count > MOST_LISTED) fprintf(file, " and %d more", count - MOST_LISTED);
  if (count) fprintf(file, "%s\n", problem->reduction->keeps_mass && how ? ": by the implicit scheme" : means[how]);
}

void sw_describe_constraints(FILE *file, const SwProblem *problem) {
  const SwReduction *reduction = problem->reduction;
  if (!reduction) return;
  const SwList *origins = &reduction->invariant_origins;
  for (SwDetermination how = SW_EVOLVES; how <= SW_BY_PROJECTION; how++) list_fields(file, problem, how);
  fprintf(file, "index     %d", reduction->index);
  if (reduction->keeps_mass) fputs(", with a mass matrix that varies, so the scheme must take one", file);
  if (origins->count)
    fprintf(file, ": each step is projected onto %s%s", sw_name_equations(problem, origins->count, origins->items).text,
            reduction->index > 2 ? ", and its derivative" : "");
  fputc('\n', file);
}
