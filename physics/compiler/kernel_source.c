#include "physics/compiler/kernel_source.h"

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
  case SW_OP_TIME_VARIATION: fputs("row->delta_t", file); break;
  case SW_OP_COORDINATE: fputs(coordinates[axis], file); break;
  case SW_OP_MIRRORED:
    fprintf(file, "sw_mirrored(%s, mirror[%d][0], mirror[%d][1])", coordinates[axis], axis, axis);
    break;
  case SW_OP_INVERSE_SPACING: fprintf(file, "row->setting->inverse_spacing[%d]", axis); break;
  case SW_OP_FIELD:
  case SW_OP_VARIATION: fprintf(file, "line%d[i%+d]", loop->lines[position], step->offset[0]); break;
  default: sw_write_operation(loop->source, step, write_name, file);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode write_steps(const Loop *loop, bool varying) {
  for (int n = 0; n < loop->steps.count && !sw_source_is_too_long(loop->source); n++) {
    if (!(loop->steps.nodes[n].uses & SW_VARIES_IN_ROW) == varying) continue;
    fprintf(loop->source->file, "%*sconst double v%d = ", varying ? 4 : 2, "", n);
    PetscCall(write_value(loop, n));
    fputs(";\n", loop->source->file);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode write_loop(SwSource *source, SwGraph *graph, int count, const SwExpr *outputs) {
  enum { STATEMENTS_OF_A_LOOP = 40 }; // as the compiler feels it
  Loop loop = {.source = source};
  source->statements += STATEMENTS_OF_A_LOOP;
  PetscCall(sw_steps_create(graph, count, outputs, SW_UNTIL_CONSTANT, &loop.steps));
  PetscCall(PetscMalloc1(loop.steps.count, &loop.lines));
  PetscCall(write_lines(&loop));
  for (int k = 0; k < count; k++) fprintf(source->file, "  double *out%d = row->out[%d];\n", k, k);
  PetscCall(write_steps(&loop, false));
  fputs("  SW_EACH_POINT(i, row) {\n", source->file);
  PetscCall(write_steps(&loop, true));
  for (int k = 0; k < count; k++) fprintf(source->file, "    out%d[i] = v%d;\n", k, loop.steps.roots[k]);
  fputs("  }\n", source->file);
  PetscCall(PetscFree(loop.lines));
  return sw_steps_destroy(&loop.steps);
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

PetscErrorCode sw_write_kernel(SwSource *source, SwGraph *graph, int count, const SwExpr *outputs) {
  WholePowers powers = {graph, SW_ONE};
  SwExpr *expanded;
  PetscCall(PetscMalloc1(count, &expanded));
  PetscCall(sw_graph_map(graph, count, outputs, SW_VARIES_IN_ROW, expand_power, &powers, expanded));
  fprintf(source->file, "(const SwRow *row) {\n"
                        "  const SwParameterValue *p = row->setting->parameters;\n"
                        "  const double *x = row->x, (*mirror)[2] = row->setting->mirror;\n");
  if (powers.all_whole != SW_ONE) {
    fputs("  if (", source->file);
    PetscCall(write_new_constant(source, &graph->nodes[powers.all_whole]));
    fputs(") {\n", source->file);
    PetscCall(write_loop(source, graph, count, expanded));
    fputs("  return;\n  }\n", source->file);
  }
  PetscCall(write_loop(source, graph, count, outputs));
  fputs("}\n", source->file);
  return PetscFree(expanded);
}
