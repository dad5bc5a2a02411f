#include "app/case/scheme_file_forms.h"
#include "schemes/analysis/order.h"
#include "schemes/catalogue/collocation.h"
#include "schemes/catalogue/multistep.h"

#define MAX_COLLOCATION_NODES 12
#define SHARED_KEYS "name", "source", "order", "format_version"
#define TABLEAU_KEYS "A", "b", "b_embedded", "c"

// ---- Rows and matrices

static PetscErrorCode require_list(const SwYamlNode *map, const char *key, int most, const SwYamlNode **list) {
  *list = sw_yaml_find(map, key);
  if (!*list) return sw_refuse(map->value.place, "'%s' is missing", key);
  PetscCall(sw_yaml_expect(*list, SW_YAML_LIST, key));
  if ((*list)->count < 1 || (*list)->count > most)
    return sw_refuse((*list)->value.place, "%s has %d entries, and may have 1 to %d", key, (*list)->count, most);
  return PETSC_SUCCESS;
}

static PetscErrorCode read_entries(const SwYamlNode *list, const char *key, double *values) {
  char what[48];
  PetscCall(PetscSNPrintf(what, sizeof what, "an entry of %s", key));
  for (int i = 0; i < list->count; i++) PetscCall(sw_yaml_real(list->items[i], what, &values[i]));
  return PETSC_SUCCESS;
}

// One number a stage. The row is NULL if the key is absent.
static PetscErrorCode read_row(const SwYamlNode *map, const char *key, int stages, SwPool *pool, const double **row) {
  const SwYamlNode *list = sw_yaml_find(map, key);
  double *values;
  *row = NULL;
  if (!list) return PETSC_SUCCESS;
  PetscCall(sw_yaml_expect(list, SW_YAML_LIST, key));
  if (list->count != stages)
    return sw_refuse(list->value.place,
                     "%s has %d entries, but the scheme has %d stages, one for each row of its matrix. "
                     "An explicit scheme's first row, [0], counts.",
                     key, list->count, stages);
  PetscCall(SW_POOL_NEW(pool, stages, &values));
  *row = values;
  return read_entries(list, key, values);
}

// Sets *stages to the number of rows if it is 0, and otherwise holds the matrix to it.
static PetscErrorCode read_matrix(const SwYamlNode *map, const char *key, SwPool *pool, int *stages,
                                  const double **matrix) {
  const SwYamlNode *rows;
  double *values;
  PetscCall(require_list(map, key, SW_MAX_STAGES, &rows));
  if (*stages && rows->count != *stages)
    return sw_refuse(rows->value.place, "%s has %d rows, but the other matrix has %d", key, rows->count, *stages);
  const int s = *stages = rows->count;
  PetscCall(SW_POOL_NEW(pool, s * s, &values));
  for (int i = 0; i < s; i++) {
    const SwYamlNode *row = rows->items[i];
    char what[48];
    PetscCall(PetscSNPrintf(what, sizeof what, "row %d of %s", i + 1, key));
    PetscCall(sw_yaml_expect(row, SW_YAML_LIST, what));
    if (row->count > s)
      return sw_refuse(row->value.place, "%s has %d entries, but there are only %d rows", what, row->count, s);
    PetscCall(read_entries(row, key, values + i * s));
  }
  *matrix = values;
  return PETSC_SUCCESS;
}

// The first row with an entry on or beyond a diagonal (0 is the main one, 1 the next above), or −1.
static int first_row_reaching(int s, const double *a, int diagonal) {
  for (int i = 0; i < s; i++)
    for (int j = i + diagonal; j < s; j++)
      if (a[i * s + j] != 0) return i;
  return -1;
}

static PetscErrorCode require_triangle(const SwYamlNode *map, const char *key, const double *a, int diagonal) {
  const SwYamlNode *rows = sw_yaml_find(map, key);
  const int row = first_row_reaching(rows->count, a, diagonal);
  if (row < 0) return PETSC_SUCCESS;
  return sw_refuse(rows->items[row]->value.place, "row %d of %s must be zero %s the diagonal", row + 1, key,
                   diagonal ? "above" : "on and above");
}

// ---- Tableaux

static PetscErrorCode read_tableau(const SwYamlNode *map, const char *key, SwPool *pool, int *stages,
                                   SwTableau *table) {
  const double *stated;
  double *c;
  PetscCall(read_matrix(map, key, pool, stages, &table->a));
  const int s = *stages;
  PetscCall(read_row(map, "b", s, pool, &table->b));
  if (!table->b) return sw_refuse(map->value.place, "'b' is missing");
  PetscCall(read_row(map, "b_embedded", s, pool, &table->b_embedded));
  PetscCall(read_row(map, "c", s, pool, &stated));
  PetscCall(SW_POOL_NEW(pool, s, &c));
  sw_row_sums(s, table->a, c);
  table->c = c;
  for (int i = 0; stated && i < s; i++)
    if (fabs(stated[i] - c[i]) > SW_ORDER_TOLERANCE)
      return sw_refuse(sw_yaml_find(map, "c")->items[i]->value.place,
                       "entry %d of c is %.15g, but row %d of %s sums to %.15g", i + 1, stated[i], i + 1, key, c[i]);
  return PETSC_SUCCESS;
}

static bool estimates_nothing(int stages, const SwTableau *table) {
  for (int i = 0; table->b_embedded && i < stages; i++)
    if (fabs(table->b[i] - table->b_embedded[i]) > SW_ORDER_TOLERANCE) return false;
  return table->b_embedded;
}

static PetscErrorCode require_estimate(const SwYamlNode *map, int stages, const SwTableau *table) {
  if (!estimates_nothing(stages, table)) return PETSC_SUCCESS;
  return sw_refuse(sw_yaml_find(map, "b_embedded")->value.place,
                   "b_embedded equals b, so it would estimate every error as 0");
}

static PetscErrorCode read_runge_kutta(const SwYamlNode *root, SwPool *pool, SwScheme *scheme) {
  SwTableau table;
  PetscCall(read_tableau(root, "A", pool, &scheme->stages, &table));
  scheme->family = first_row_reaching(scheme->stages, table.a, 0) < 0   ? SW_EXPLICIT_RK
                   : first_row_reaching(scheme->stages, table.a, 1) < 0 ? SW_DIAGONAL_RK
                                                                        : SW_IMPLICIT_RK;
  scheme->variant = SW_GIVEN_TABLEAU;
  *(scheme->family == SW_EXPLICIT_RK ? &scheme->explicit_table : &scheme->implicit_table) = table;
  return require_estimate(root, scheme->stages, &table);
}

static PetscErrorCode read_additive(const SwYamlNode *root, SwPool *pool, SwScheme *scheme) {
  static const char *const halves[] = {"explicit", "implicit"}, *const keys[] = {TABLEAU_KEYS, NULL};
  SwTableau *tables[] = {&scheme->explicit_table, &scheme->implicit_table};
  const SwYamlNode *map = NULL;
  scheme->family = SW_ADDITIVE_RK;
  for (int half = 0; half < 2; half++) {
    if (!(map = sw_yaml_find(root, halves[half])))
      return sw_refuse(root->value.place, "an additive pair needs '%s' too", halves[half]);
    PetscCall(sw_yaml_check_keys(map, halves[half], keys));
    PetscCall(read_tableau(map, "A", pool, &scheme->stages, tables[half]));
    PetscCall(require_triangle(map, "A", tables[half]->a, half));
  }
  if (!tables[0]->b_embedded != !tables[1]->b_embedded)
    return sw_refuse(map->key.place, "give b_embedded for both halves of the pair, or for neither");
  for (int half = 0; half < 2; half++)
    PetscCall(require_estimate(sw_yaml_find(root, halves[half]), scheme->stages, tables[half]));
  return PETSC_SUCCESS;
}

static PetscErrorCode read_rosenbrock(const SwYamlNode *root, SwPool *pool, SwScheme *scheme) {
  scheme->family = SW_ROSENBROCK;
  PetscCall(read_tableau(root, "alpha", pool, &scheme->stages, &scheme->explicit_table));
  PetscCall(require_triangle(root, "alpha", scheme->explicit_table.a, 0));
  PetscCall(read_matrix(root, "gamma", pool, &scheme->stages, &scheme->gamma));
  PetscCall(require_triangle(root, "gamma", scheme->gamma, 1));
  for (int i = 0; i < scheme->stages; i++)
    if (scheme->gamma[i * scheme->stages + i] == 0)
      return sw_refuse(sw_yaml_find(root, "gamma")->items[i]->value.place,
                       "row %d of gamma must end with its diagonal entry γ, which cannot be 0", i + 1);
  return require_estimate(root, scheme->stages, &scheme->explicit_table);
}

static PetscErrorCode read_collocation(const SwYamlNode *root, SwPool *pool, SwScheme *scheme) {
  const SwYamlNode *nodes;
  double *a, *b, *c;
  PetscCall(require_list(root, "nodes", MAX_COLLOCATION_NODES, &nodes));
  const int s = nodes->count;
  PetscCall(SW_POOL_NEW(pool, s * s + 2 * s, &a));
  b = a + s * s, c = b + s;
  PetscCall(read_entries(nodes, "nodes", c));
  for (int i = 0; i < s; i++) {
    const SwPlace place = nodes->items[i]->value.place;
    if (c[i] < 0 || c[i] > 1) return sw_refuse(place, "node %d is %g, but nodes lie in [0, 1]", i + 1, c[i]);
    for (int j = 0; j < i; j++)
      if (fabs(c[i] - c[j]) < 1e-6) return sw_refuse(place, "nodes %d and %d coincide", j + 1, i + 1);
  }
  sw_collocation_tableau(s, c, a, b);
  *scheme =
      (SwScheme){.family = SW_IMPLICIT_RK, .variant = SW_GIVEN_NODES, .stages = s, .implicit_table = {a, b, NULL, c}};
  return PETSC_SUCCESS;
}

// Both lists start at the new level, so the shorter one is padded with zeros.
static PetscErrorCode read_multistep(const SwYamlNode *root, SwPool *pool, SwScheme *scheme) {
  const SwYamlNode *alphas, *betas;
  double *alpha, *beta;
  PetscCall(require_list(root, "alpha", SW_MAX_STEPS + 1, &alphas));
  PetscCall(require_list(root, "beta", SW_MAX_STEPS + 1, &betas));
  const int steps = PetscMax(alphas->count, betas->count) - 1;
  PetscCall(SW_POOL_NEW(pool, 2 * (steps + 1), &alpha));
  beta = alpha + steps + 1;
  PetscCall(read_entries(alphas, "alpha", alpha));
  PetscCall(read_entries(betas, "beta", beta));
  if (alphas->count < 2 || alpha[0] == 0)
    return sw_refuse(alphas->value.place,
                     "alpha starts with the weight of the new level, which cannot be 0, and goes on "
                     "with those of earlier levels, as in [1, -1]");
  for (int j = steps; j >= 0; j--) beta[j] /= alpha[0], alpha[j] /= alpha[0];
  *scheme = (SwScheme){
      .family = SW_MULTISTEP, .variant = SW_GIVEN_MULTISTEP, .stages = 1, .multistep = {steps, alpha, beta, NULL}};
  return PETSC_SUCCESS;
}

// ---- Which form

typedef struct {
  const char *name;
  const char *marks[2]; // keys by which the form is known
  const char *keys[12];
  PetscErrorCode (*read)(const SwYamlNode *root, SwPool *pool, SwScheme *scheme);
} Form;

static const Form forms[] = {
    {"a Runge–Kutta tableau", {"A", "A"}, {SHARED_KEYS, TABLEAU_KEYS, "embedded_order"}, read_runge_kutta},
    {"an additive pair",
     {"explicit", "implicit"},
     {SHARED_KEYS, "explicit", "implicit", "embedded_order"},
     read_additive},
    {"a collocation method", {"nodes", "nodes"}, {SHARED_KEYS, "nodes"}, read_collocation},
    {"a Rosenbrock method",
     {"gamma", "gamma"},
     {SHARED_KEYS, "alpha", "gamma", "b", "b_embedded", "c", "embedded_order"},
     read_rosenbrock},
    {"a multistep method", {"alpha", "beta"}, {SHARED_KEYS, "alpha", "beta"}, read_multistep},
};

PetscErrorCode sw_scheme_file_read_form(const SwYamlNode *root, SwPool *pool, SwScheme *scheme) {
  static const char *const any_key[] = {SHARED_KEYS, TABLEAU_KEYS, "embedded_order", "explicit", "implicit",
                                        "nodes",     "alpha",      "beta",           "gamma",    NULL};
  PetscCall(sw_yaml_check_keys(root, "a scheme file", any_key));
  for (const Form *form = forms; form < forms + sizeof forms / sizeof *forms; form++) {
    if (!sw_yaml_find(root, form->marks[0]) && !sw_yaml_find(root, form->marks[1])) continue;
    PetscCall(sw_yaml_check_keys(root, form->name, form->keys));
    return form->read(root, pool, scheme);
  }
  return sw_refuse(root->value.place, "a scheme file gives A and b; or explicit and implicit; or nodes; or alpha and "
                                      "beta; or alpha, gamma and b");
}
