// Reads a scheme file, and holds its coefficients to the orders that it states.
#include "app/case/scheme_file.h"
#include "app/case/scheme_file_forms.h"
#include "app/case/yaml_writer.h"
#include "schemes/analysis/region.h"
#include "schemes/stepwell.h"

#include <ctype.h>

#define MAX_NAME 40

static bool is_name_character(char c) { return isalnum((unsigned char)c) || c == '_' || c == '-' || c == '.'; }

static PetscErrorCode name_is_taken(const char *name, bool *taken) {
  PetscErrorCode (*constructor)(TS), (*ours)(TS);
  PetscCall(sw_register_all());
  PetscCall(PetscFunctionListFind(TSList, name, &constructor));
  PetscCall(PetscFunctionListFind(TSList, sw_catalogue_entry(0)->name, &ours));
  // A name that an earlier file brought has our constructor, and may be used again.
  *taken = sw_catalogue_find(name) || strcmp(name, "auto") == 0 || (constructor && constructor != ours);
  return PETSC_SUCCESS;
}

// Without a `name`, a scheme is called after its file.
static PetscErrorCode read_name(SwDocument *document, const char *path, const char **name) {
  const SwYamlNode *node = sw_yaml_find(document->root, "name");
  const SwPlace place = (node ? node : document->root)->value.place;
  if (node) PetscCall(sw_yaml_expect(node, SW_YAML_SCALAR, "name"));
  const char *slash = strrchr(path, '/'), *text = node ? node->value.text : slash ? slash + 1 : path;
  const size_t length = node ? strlen(text) : PetscMin(strcspn(text, "."), MAX_NAME);
  bool valid = length > 0 && length <= MAX_NAME, taken = false;
  char *lowered;
  PetscCall(SW_POOL_NEW(&document->pool, length + 1, &lowered));
  for (size_t i = 0; i < length; i++) {
    const bool beyond_ascii = node && (unsigned char)text[i] >= 0x80; // a document is valid UTF-8; a path need not be
    lowered[i] = beyond_ascii ? text[i] : is_name_character(text[i]) ? (char)tolower(text[i]) : '_';
    valid &= !node || lowered[i] != '_' || text[i] == '_';
  }
  if (!valid) return sw_refuse(place, "a scheme's name is 1 to %d letters, digits, '_', '-' and '.'", MAX_NAME);
  PetscCall(name_is_taken(lowered, &taken));
  if (taken)
    return sw_refuse(place, "'%s' is the name of a built-in scheme. Choose another, as in 'name: my_%s'.", lowered,
                     lowered);
  *name = lowered;
  return PETSC_SUCCESS;
}

static PetscErrorCode refuse_order(SwPlace place, const char *weights, const char *claim, const SwOrder *order) {
  const SwOrderCondition *condition = &order->failures[0];
  const bool rounded = fabs(condition->defect) < 1e-5;
  return sw_refuse(place, "%s, but the %s have order %d: the condition %s fails, with %.15g on the left.%s", claim,
                   weights, order->order, condition->text, condition->value,
                   rounded ? " Conditions are judged to 1e-12: write fractions, or 16 digits." : "");
}

static PetscErrorCode find_order(const SwSchemeFile *file, SwWeightRow row, int *found) {
  const char *key = row == SW_MAIN_ROW ? "order" : "embedded_order";
  const SwYamlNode *node = sw_yaml_find(file->document->root, key);
  SwOrder order;
  PetscInt64 stated = 0;
  PetscCall(sw_scheme_order(&file->scheme, row, &order));
  if (node) PetscCall(sw_yaml_integer(node, key, 1, 100, &stated));
  *found = order.at_least ? PetscMax(order.order, (int)stated) : order.order;
  if (stated <= *found) return PETSC_SUCCESS;
  char claim[48];
  PetscCall(PetscSNPrintf(claim, sizeof claim, "%s is %d", key, (int)stated));
  return refuse_order(node->value.place, row == SW_MAIN_ROW ? "coefficients" : "embedded weights", claim, &order);
}

static bool has_embedded_row(const SwScheme *scheme) {
  const SwTableau *table = sw_scheme_tableau(scheme);
  return table && table->b_embedded;
}

static PetscErrorCode interpret(const char *path, SwSchemeFile *file) {
  const SwYamlNode *root = file->document->root, *source, *embedded_order;
  SwScheme *scheme = &file->scheme;
  PetscCall(sw_yaml_expect(root, SW_YAML_MAP, "a scheme file"));
  PetscCall(sw_yaml_check_format(root, SW_SCHEME_FILE_FORMAT));
  PetscCall(sw_scheme_file_read_form(root, &file->document->pool, scheme));
  PetscCall(read_name(file->document, path, &scheme->name));
  if ((source = sw_yaml_find(root, "source"))) PetscCall(sw_yaml_expect(source, SW_YAML_SCALAR, "source"));
  scheme->source = source ? source->value.text : "a scheme file";
  PetscCall(find_order(file, SW_MAIN_ROW, &scheme->order));
  if (has_embedded_row(scheme)) return find_order(file, SW_EMBEDDED_ROW, &scheme->embedded_order);
  if ((embedded_order = sw_yaml_find(root, "embedded_order")))
    return sw_refuse(embedded_order->key.place, "embedded_order is given, but there is no b_embedded");
  return PETSC_SUCCESS;
}

static PetscErrorCode keep_unless(PetscErrorCode error, SwSchemeFile **file) {
  if (error) PetscCall(sw_scheme_file_destroy(file));
  return error;
}

PetscErrorCode sw_scheme_file_read(MPI_Comm comm, SwText path, SwSchemeFile **file) {
  SwDocument *document;
  *file = NULL;
  PetscCall(sw_document_read(comm, path.text, path.place, &document));
  PetscCall(PetscNew(file));
  (*file)->document = document;
  return keep_unless(interpret(path.text, *file), file);
}

static bool has_negative_diagonal(const SwScheme *scheme) {
  const double *a = scheme->gamma ? scheme->gamma : scheme->implicit_table.a;
  for (int i = 0; a && scheme->family != SW_IMPLICIT_RK && i < scheme->stages; i++)
    if (a[i * scheme->stages + i] < 0) return true;
  return scheme->family == SW_MULTISTEP && scheme->multistep.beta[0] < 0;
}

PetscErrorCode sw_scheme_file_check_convergent(const SwSchemeFile *file) {
  const SwScheme *scheme = &file->scheme;
  const SwPlace place = file->document->root->value.place;
  if (scheme->order == 0 || (has_embedded_row(scheme) && scheme->embedded_order == 0)) {
    SwOrder order;
    PetscCall(sw_scheme_order(scheme, scheme->order ? SW_EMBEDDED_ROW : SW_MAIN_ROW, &order));
    return refuse_order(place, scheme->order ? "embedded weights" : "coefficients", "a run needs order 1 or more",
                        &order);
  }
  SwStabilityRegion region;
  sw_scheme_region(scheme, false, &region);
  if (!region.zero_stable)
    return sw_refuse(place,
                     "%s is not zero-stable, so its errors grow however short the step: Σ α_j ζ^−j has a root "
                     "outside the unit circle, or a repeated one on it",
                     scheme->name);
  if (has_negative_diagonal(scheme))
    return sw_refuse(place,
                     "%s gives an implicit stage a negative weight, so the stage has no solution for some "
                     "decaying mode. It can be analysed, but not run.",
                     scheme->name);
  return PETSC_SUCCESS;
}

// A copy of the file, such as a run keeps, must define the same scheme whatever it is called.
static PetscErrorCode state_name(SwSchemeFile *file) {
  SwDocument *document = file->document;
  if (sw_yaml_find(document->root, "name")) return PETSC_SUCCESS;
  PetscCall(sw_yaml_put(&document->pool, document->root, "name", file->scheme.name));
  return sw_tree_text(&document->pool, document->root, &document->bytes.text);
}

PetscErrorCode sw_scheme_file_load(MPI_Comm comm, SwText path, SwSchemeFile **file) {
  PetscCall(sw_scheme_file_read(comm, path, file));
  PetscCall(keep_unless(sw_scheme_file_check_convergent(*file), file));
  PetscCall(state_name(*file));
  return keep_unless(sw_register_scheme(&(*file)->scheme), file);
}

PetscErrorCode sw_scheme_file_destroy(SwSchemeFile **file) {
  if (!*file) return PETSC_SUCCESS;
  PetscCall(sw_document_destroy(&(*file)->document));
  return PetscFree(*file);
}
