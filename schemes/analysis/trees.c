#include "schemes/analysis/trees.h"

// Every tree but the single vertex is a smaller tree, its trunk, with one more branch on the root. Branches are added
// in rising order of their keys, so that each tree is made once.
typedef struct {
  int trunk, branch, colour; // the colour is that of the branch's root
  int key, repeats;          // of the last branch, and how many of the root's branches equal it
  int children;
  double density, symmetry;
} Tree;

// Each tree has vectors over the stages: its weight Φ, the product of its branches' factors (which differs from Φ only
// in a Rosenbrock method), and for each colour the factor AΦ that it brings as a branch.
enum { WEIGHT, PRODUCT, FACTOR, VECTORS = FACTOR + 2 };

typedef struct {
  const SwTreeMethod *method;
  Tree *trees;
  double *vectors;
  int count, capacity;
  int first[SW_MAX_TREE_ORDER + 2]; // where the trees of each order start
} Forest;

static double *vector_of(const Forest *forest, int tree, int which) {
  return forest->vectors + ((size_t)tree * VECTORS + which) * forest->method->stages;
}

static double dot(int count, const double *x, const double *y) {
  long double sum = 0;
  for (int i = 0; i < count; i++) sum += (long double)x[i] * y[i];
  return (double)sum;
}

static void weigh(const Forest *forest, int index) {
  const SwTreeMethod *method = forest->method;
  const Tree *tree = &forest->trees[index];
  const int s = method->stages;
  double *weight = vector_of(forest, index, WEIGHT), *product = vector_of(forest, index, PRODUCT);
  for (int i = 0; i < s; i++) {
    product[i] = 1;
    if (tree->children)
      product[i] =
          vector_of(forest, tree->trunk, PRODUCT)[i] * vector_of(forest, tree->branch, FACTOR + tree->colour)[i];
    weight[i] = product[i];
    if (method->gamma && tree->children == 1)
      weight[i] += dot(s, method->gamma + i * s, vector_of(forest, tree->branch, WEIGHT));
  }
  for (int colour = 0; colour < method->colours; colour++)
    for (int i = 0; i < s; i++)
      vector_of(forest, index, FACTOR + colour)[i] = dot(s, method->a[colour] + i * s, weight);
}

static PetscErrorCode plant(Forest *forest, Tree tree) {
  if (forest->count == forest->capacity) {
    forest->capacity = 2 * forest->capacity + 32;
    PetscCall(PetscRealloc(forest->capacity * sizeof(Tree), &forest->trees));
    PetscCall(PetscRealloc(forest->capacity * sizeof(double) * VECTORS * forest->method->stages, &forest->vectors));
  }
  forest->trees[forest->count] = tree;
  weigh(forest, forest->count++);
  return PETSC_SUCCESS;
}

static PetscErrorCode graft(Forest *forest, int order, int trunk_order, int branch, int colour) {
  const int key = branch * forest->method->colours + colour;
  for (int trunk = forest->first[trunk_order]; trunk < forest->first[trunk_order + 1]; trunk++) {
    const Tree u = forest->trees[trunk], v = forest->trees[branch];
    if (u.key > key) continue;
    const int repeats = u.key == key ? u.repeats + 1 : 1;
    PetscCall(plant(forest, (Tree){trunk, branch, colour, key, repeats, .children = u.children + 1,
                                   .density = u.density / trunk_order * v.density * order,
                                   .symmetry = u.symmetry * v.symmetry * repeats}));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode grow(Forest *forest, int order) {
  if (order == 1) PetscCall(plant(forest, (Tree){.key = -1, .density = 1, .symmetry = 1}));
  for (int size = 1; size < order; size++)
    for (int branch = forest->first[size]; branch < forest->first[size + 1]; branch++)
      for (int colour = 0; colour < forest->method->colours; colour++)
        PetscCall(graft(forest, order, order - size, branch, colour));
  forest->first[order + 1] = forest->count;
  return PETSC_SUCCESS;
}

// ---- A condition in words

static void append(SwOrderCondition *condition, const char *text) {
  strncat(condition->text, text, sizeof condition->text - strlen(condition->text) - 1);
}

static const char *colour_mark(const Forest *forest, int colour) {
  return forest->method->colours == 1 ? "" : colour ? "ᴵ" : "ᴱ";
}

// Writes Φ of a tree, in brackets if it is a product.
static void spell(const Forest *forest, int index, SwOrderCondition *condition) {
  const Tree *root = &forest->trees[index];
  if (!root->children) append(condition, "1");
  if (root->children > 1) append(condition, "(");
  for (const Tree *tree = root; tree->children; tree = &forest->trees[tree->trunk]) {
    const bool leaf = tree->branch == 0, rosenbrock = forest->method->gamma;
    if (tree != root) append(condition, " ");
    append(condition, rosenbrock ? (root->children == 1 ? "(α+γ)" : "α") : leaf ? "c" : "A");
    append(condition, colour_mark(forest, tree->colour));
    if (rosenbrock || !leaf) spell(forest, tree->branch, condition);
  }
  if (root->children > 1) append(condition, ")");
}

static void describe(const Forest *forest, int index, int colour, SwOrderCondition *condition) {
  char right_side[32] = " = 1";
  if (index) snprintf(right_side, sizeof right_side, " = 1/%.0f", forest->trees[index].density);
  append(condition, "b");
  append(condition, colour_mark(forest, colour));
  append(condition, "·");
  spell(forest, index, condition);
  append(condition, right_side);
}

// ---- The conditions of one order

static void check(const Forest *forest, int order, SwOrder *result) {
  const SwTreeMethod *method = forest->method;
  double squares = 0;
  for (int index = forest->first[order]; index < forest->first[order + 1]; index++) {
    for (int colour = 0; colour < method->colours; colour++) {
      const double value = dot(method->stages, method->b[colour], vector_of(forest, index, WEIGHT));
      const double defect = value - 1 / forest->trees[index].density;
      squares += PetscSqr(defect / forest->trees[index].symmetry);
      if (fabs(defect) <= SW_ORDER_TOLERANCE) continue;
      SwOrderCondition condition = {.value = value, .defect = defect};
      if (result->failure_count < SW_FAILURES_KEPT) describe(forest, index, colour, &condition);
      sw_order_note_failure(result, &condition);
    }
  }
  if (result->failure_count) result->error_constant = sqrt(squares);
}

PetscErrorCode sw_tree_order(const SwTreeMethod *method, SwOrder *order) {
  const int highest = method->colours == 1 ? SW_MAX_TREE_ORDER : SW_MAX_COLOURED_TREE_ORDER;
  Forest forest = {.method = method};
  *order = (SwOrder){.computed = true, .error_constant = NAN};
  while (order->order < highest) {
    PetscCall(grow(&forest, order->order + 1));
    check(&forest, order->order + 1, order);
    if (order->failure_count) break;
    order->order++;
  }
  order->at_least = !order->failure_count;
  PetscCall(PetscFree(forest.trees));
  return PetscFree(forest.vectors);
}
