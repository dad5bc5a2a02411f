#include "physics/compiler/kernel_source.h"

#include "physics/compiler/axis_tables.h"
#include "physics/formula/calculus.h"
#include "physics/formula/lookup.h"
#include "physics/formula/structure.h"

typedef struct {
  SwSource *source;
  SwSteps steps;
  int *lines; // for a step that reads an array: the first step that reads the same row of it
} Loop;

static void write_name(const void *file, int position) { fprintf((FILE *)file, "v%d", position); }

static bool is_read(const SwNode *step) { return step->op == SW_OP_FIELD || step->op == SW_OP_VARIATION; }

static bool share_row(const SwNode *a, const SwNode *b) {
  return a->op == b->op && a->index == b->index && a->offset[1] == b->offset[1] && a->offset[2] == b->offset[2];
}

static PetscErrorCode write_lines(Loop *loop) {
  SwList distinct = {0};
  for (int n = 0; n < loop->steps.count; n++) {
    const SwNode *step = &loop->steps.nodes[n];
    if (!is_read(step)) continue;
    int k = 0;
    while (k < distinct.count && !share_row(step, &loop->steps.nodes[distinct.items[k]])) k++;
    if (k == distinct.count) {
      char line[40];
      snprintf(line, sizeof line, "row->%s[%d]", step->op == SW_OP_FIELD ? "in" : "delta", step->index);
      fprintf(loop->source->file, "  const double *line%d = %s.at", n, line);
      if (step->offset[1]) fprintf(loop->source->file, " + %s.y[%d]", line, step->offset[1]);
      if (step->offset[2]) fprintf(loop->source->file, " + %s.z[%d]", line, step->offset[2]);
      fputs(";\n", loop->source->file);
      PetscCall(sw_list_append(&distinct, n));
    }
    loop->lines[n] = distinct.items[k];
  }
  return sw_list_destroy(&distinct);
}

static PetscErrorCode write_new_constant(SwSource *source, const SwNode *step) {
  int number = 0;
  PetscCall(sw_source_constant(source, step, &number));
  sw_source_write_constant(source, step, number);
  return PETSC_SUCCESS;
}

static PetscErrorCode write_value(const Loop *loop, int position) {
  static const char *const coordinates[] = {"x[i]", "row->y", "row->z"};
  const SwNode *step = &loop->steps.nodes[position];
  const int axis = step->index;
  FILE *file = loop->source->file;
  if (sw_is_constant_step(step)) return write_new_constant(loop->source, step);
  switch (step->op) {
  case SW_OP_TIME: fputs("row->t", file); break;
  case SW_OP_REDUCTION:
  case SW_OP_REDUCTION_VARIATION:
    fprintf(file, "row->setting->reductions[%d][%d]", step->index, step->op == SW_OP_REDUCTION_VARIATION);
    break;
  case SW_OP_TIME_VARIATION: fputs("row->delta_t", file); break;
  case SW_OP_COORDINATE:
    if (step->offset[0]) sw_axis_tables_write_value(loop->source, step);
    else fputs(coordinates[axis], file);
    break;
  case SW_OP_INVERSE_SPACING: fprintf(file, "row->setting->inverse_spacing[%d]", axis); break;
  case SW_OP_FIELD:
  case SW_OP_VARIATION: fprintf(file, "line%d[i%+d]", loop->lines[position], step->offset[0]); break;
  case SW_OP_CUT_POINT:
    fputs("0", file);
    break; // only the loop near a surface has these, and it has the record at hand
  case SW_OP_CUT_VALUE: fprintf(file, "walk.record[%d]", (int)loop->steps.nodes[step->argument[2]].value); break;
  default: sw_write_operation(loop->source, step, write_name, file);
  }
  return PETSC_SUCCESS;
}

// The steps from `first` to `last` that vary along a row, or those that do not.
static PetscErrorCode write_steps(const Loop *loop, int first, int last, bool varying) {
  for (int n = first; n <= last && !sw_source_is_too_long(loop->source); n++) {
    if (!(loop->steps.nodes[n].uses & SW_VARIES_IN_ROW) == varying) continue;
    fprintf(loop->source->file, "%*sconst double v%d = ", varying ? 4 : 2, "", n);
    PetscCall(write_value(loop, n));
    fputs(";\n", loop->source->file);
  }
  return PETSC_SUCCESS;
}

// Points near a boundary are those at the start or the end of a row, or the whole of it.
typedef enum { ROW_START, ROW_END, WHOLE_ROW, EVERY_POINT, OUTSIDE, NEAR_SURFACE } Stretch;

// roots[0] says whether a point belongs to the stretch, or is a domain's handle, and the outputs follow. A loop over a
// whole row near a boundary is the box's last.
static PetscErrorCode write_loop(SwSource *source, SwGraph *graph, Stretch stretch, int count, const SwExpr *roots) {
  enum { STATEMENTS_OF_A_LOOP = 40 }; // as the compiler feels it
  static const char *const heads[] = {
      "for (ptrdiff_t i = 0; i < row->count; i++)",
      "for (ptrdiff_t i = row->count - 1; i >= 0; i--)",
      "SW_EACH_POINT(i, row)",
      "SW_EACH_POINT(i, row)",
      "if (!walk.record) SW_INDEPENDENT for (ptrdiff_t i = walk.first; i < walk.end; i++)",
      "if (walk.record) for (ptrdiff_t i = walk.first; i == walk.first; i++)"};
  Loop loop = {.source = source};
  FILE *file = source->file;
  source->statements += STATEMENTS_OF_A_LOOP;
  PetscCall(sw_steps_create(graph, count + 1, roots, SW_UNTIL_CONSTANT, &loop.steps));
  PetscCall(PetscMalloc1(loop.steps.count, &loop.lines));
  const int test = loop.steps.roots[0], last = loop.steps.count - 1;
  fputs("  {\n", file);
  PetscCall(write_steps(&loop, 0, test, false));
  if (stretch == WHOLE_ROW) fprintf(file, "  if (v%d)\n", test);
  fputs("  {\n", file);
  PetscCall(write_lines(&loop));
  for (int k = 0; k < count; k++) fprintf(file, "  double *out%d = row->out[%d];\n", k, k);
  PetscCall(write_steps(&loop, test + 1, last, false));
  if (stretch >= OUTSIDE)
    fprintf(file, "  for (SwCutWalk walk = sw_cut_walk(v%d, row->index, row->count); sw_cut_next(&walk);)\n", test);
  fprintf(file, "  %s {\n", heads[stretch]);
  PetscCall(write_steps(&loop, 0, test, true));
  if (stretch < WHOLE_ROW) fprintf(file, "    if (!v%d) break;\n", test);
  PetscCall(write_steps(&loop, test + 1, last, true));
  for (int k = 0; k < count; k++) fprintf(file, "    out%d[i] = v%d;\n", k, loop.steps.roots[k + 1]);
  fputs(stretch == WHOLE_ROW ? "  }\n  break;\n  }}\n" : "  }}}\n", file);
  PetscCall(PetscFree(loop.lines));
  return sw_steps_destroy(&loop.steps);
}

static Stretch stretch_of(const SwGraph *graph, SwExpr beyond) {
  const SwNode *node = &graph->nodes[beyond];
  if (!(node->uses & SW_VARIES_IN_ROW)) return WHOLE_ROW;
  return sw_uses(graph, node->argument[0]) & SW_VARIES_IN_ROW ? ROW_START : ROW_END;
}

typedef struct {
  SwGraph *graph;
  Stretch stretch;
} Specialisation;

// The loop over a row's end comes last, so it serves the points that are near both ends.
static PetscErrorCode drop_far_boundaries(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Specialisation *to = context;
  const bool is_far =
      to->graph->nodes[e].op == SW_OP_BEYOND && (to->stretch == EVERY_POINT || stretch_of(to->graph, e) > to->stretch);
  *image = is_far ? SW_ZERO : sw_graph_rebuild(to->graph, e, images);
  return PETSC_SUCCESS;
}

// The interior's loop knows of no boundary. The few points near one at the ends of a row are then done again.
static PetscErrorCode write_box_loops(SwSource *source, SwGraph *graph, int count, const SwExpr *outputs) {
  static const Stretch order[] = {WHOLE_ROW, EVERY_POINT, ROW_START, ROW_END};
  SwExpr *roots, near[] = {[EVERY_POINT] = SW_ONE};
  SwList tests;
  PetscCall(sw_collect(graph, count, outputs, SW_OP_BEYOND, &tests));
  for (int i = 0; i < tests.count; i++) {
    SwExpr *any = &near[stretch_of(graph, tests.items[i])];
    *any = sw_add(graph, *any, tests.items[i]);
  }
  PetscCall(PetscMalloc1(count + 1, &roots));
  fputs("  do {\n", source->file);
  for (int n = 0; n < 4; n++) {
    roots[0] = near[order[n]];
    if (roots[0] == SW_ZERO) continue;
    PetscCall(sw_graph_map(graph, count, outputs, SW_USES_SPACE, drop_far_boundaries,
                           &(Specialisation){graph, order[n]}, roots + 1));
    PetscCall(write_loop(source, graph, order[n], count, roots));
  }
  fputs("  } while (0);\n", source->file);
  PetscCall(PetscFree(roots));
  return sw_list_destroy(&tests);
}

// Nor does it know of a domain. The points outside that, and those near its surface, are done again last.
static PetscErrorCode write_loops(SwSource *source, SwGraph *graph, int count, const SwExpr *outputs) {
  SwList kinds;
  SwExpr *roots;
  PetscCall(sw_collect(graph, count, outputs, SW_OP_CUT_POINT, &kinds));
  const SwExpr kind = kinds.count ? *kinds.items : SW_ZERO;
  PetscCall(sw_list_destroy(&kinds));
  if (kind == SW_ZERO) return write_box_loops(source, graph, count, outputs);
  PetscCall(PetscMalloc1(count + 1, &roots));
  roots[0] = graph->nodes[kind].argument[0];
  for (int k = 0; k < count; k++)
    PetscCall(sw_substitute(graph, outputs[k], kind, sw_number(graph, SW_PLAIN_POINT), &roots[k + 1]));
  PetscCall(write_box_loops(source, graph, count, roots + 1));
  for (int k = 0; k < count; k++)
    PetscCall(sw_substitute(graph, outputs[k], kind, sw_number(graph, SW_OUTSIDE_POINT), &roots[k + 1]));
  PetscCall(write_loop(source, graph, OUTSIDE, count, roots));
  PetscCall(PetscArraycpy(roots + 1, outputs, count));
  PetscCall(write_loop(source, graph, NEAR_SURFACE, count, roots));
  return PetscFree(roots);
}

// A power whose exponent is a parameter is most often a small whole one, and then many times cheaper than pow.
typedef struct {
  SwGraph *graph;
  SwExpr all_whole; // a constant: whether each such exponent is one of 0 to 7
} WholePowers;

static PetscErrorCode expand_power(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  WholePowers *powers = context;
  SwGraph *graph = powers->graph;
  if (!images || graph->nodes[e].op != SW_OP_POWER || sw_uses(graph, images[1]) != SW_USES_PARAMETERS) {
    *image = sw_graph_rebuild(graph, e, images);
    return PETSC_SUCCESS;
  }
  SwExpr base = images[0], rest = images[1], two = sw_number(graph, 2);
  SwExpr nearest = sw_binary(graph, SW_OP_MOD, sw_unary(graph, SW_OP_ROUND, rest), sw_number(graph, 8));
  powers->all_whole = sw_binary(graph, SW_OP_AND, powers->all_whole, sw_binary(graph, SW_OP_EQUAL, nearest, rest));
  *image = SW_ONE;
  for (int bit = 0; bit < 3; bit++) {
    *image = sw_if(graph, sw_binary(graph, SW_OP_MOD, rest, two), sw_multiply(graph, *image, base), *image);
    rest = sw_unary(graph, SW_OP_FLOOR, sw_divide(graph, rest, two));
    base = sw_multiply(graph, base, base);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_write_kernel(SwSource *source, SwGraph *graph, int count, const SwExpr *formulas) {
  WholePowers powers = {graph, SW_ONE};
  SwAxisTables tables;
  SwExpr *outputs, *expanded;
  PetscCall(PetscMalloc2(count, &outputs, count, &expanded));
  PetscCall(PetscArraycpy(outputs, formulas, count));
  PetscCall(sw_axis_tables_extract(source, graph, count, outputs, &tables));
  PetscCall(sw_graph_map(graph, count, outputs, SW_VARIES_IN_ROW, expand_power, &powers, expanded));
  fprintf(source->file, "(const SwRow *row) {\n"
                        "  const SwParameterValue *p = row->setting->parameters;\n"
                        "  const double *x = row->x;\n");
  sw_axis_tables_declare(source, &tables);
  if (powers.all_whole != SW_ONE) {
    fputs("  if (", source->file);
    PetscCall(write_new_constant(source, &graph->nodes[powers.all_whole]));
    fputs(") {\n", source->file);
    PetscCall(write_loops(source, graph, count, expanded));
    fputs("  return;\n  }\n", source->file);
  }
  PetscCall(write_loops(source, graph, count, outputs));
  fputs("}\n", source->file);
  PetscCall(sw_axis_tables_store(source, graph, &tables));
  return PetscFree2(outputs, expanded);
}
