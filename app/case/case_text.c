// A case as YAML again, with every override in its place.
#include "app/case/case.h"
#include "app/case/petsc_options.h"
#include "app/case/sections.h"
#include "app/case/tree.h"

#include <strings.h>
#include <unistd.h>

static PetscErrorCode make_absolute(const SwCase *settings, SwPool *pool, const SwNode *found) {
  SwNode *node = (SwNode *)found;
  char folder[PETSC_MAX_PATH_LEN];
  if (!node || node->kind != SW_NODE_SCALAR) return PETSC_SUCCESS;
  PetscCall(sw_case_path(settings, pool, node->value, &node->value));
  if (*node->value.text == '/') return PETSC_SUCCESS;
  PetscCheck(getcwd(folder, sizeof folder), PETSC_COMM_SELF, PETSC_ERR_SYS, "cannot name the working folder");
  return sw_pool_print(pool, &node->value.text, "%s/%s", folder, node->value.text);
}

static PetscErrorCode put_options(const SwCase *settings, SwPool *pool, SwNode *root) {
  const char *text = "";
  for (int i = 0; i < settings->options.count; i++) {
    const char *name = settings->options.items[i].name, *value = settings->options.items[i].value;
    if (!strcasecmp(name, "-ts_max_steps") || !strcasecmp(name, "-ts_run_steps")) continue;
    const bool plain = !value || (*value && !strpbrk(value, " \t\n'\"") && !sw_is_option_name(value));
    const char *quote = plain ? "" : strchr(value, '"') ? "'" : "\"";
    PetscCall(sw_pool_print(pool, &text, "%s%s%s%s%s%s%s", text, *text ? " " : "", name, value ? " " : "", quote,
                            value ? value : "", quote));
  }
  return *text ? sw_node_put(pool, root, "options", text) : PETSC_SUCCESS;
}

static PetscErrorCode resolve(const SwCase *settings, const char *scheme_path, const char *model_path, SwPool *pool,
                              SwNode **root) {
  const SwNode *given = settings->document->root;
  const char *version;
  PetscCall(sw_node_create(pool, SW_NODE_MAP, (SwText){0}, root));
  PetscCall(sw_pool_print(pool, &version, "%d", SW_CASE_FORMAT));
  PetscCall(sw_node_put(pool, *root, "format_version", version));
  for (int i = 0; i < given->count; i++) {
    SwNode *section;
    if (given->items[i]->kind == SW_NODE_EMPTY || !strcasecmp(given->items[i]->key.text, "format_version")) continue;
    PetscCall(sw_node_copy(pool, given->items[i], &section));
    PetscCall(sw_node_append(pool, *root, section));
  }
  const SwNode *initial = sw_node_find(*root, "initial"), *schemes = sw_node_find(*root, "scheme");
  PetscCall(make_absolute(settings, pool, sw_node_find(initial, "file")));
  for (int i = 0; initial && i < initial->count; i++)
    PetscCall(make_absolute(settings, pool, sw_node_find(initial->items[i], "file")));
  for (int i = 0; i < sw_node_length(schemes); i++)
    if (settings->schemes[i].is_file) PetscCall(make_absolute(settings, pool, sw_node_item(schemes, i)));
  if (scheme_path) PetscCall(sw_node_put(pool, *root, "scheme", scheme_path));
  if (sw_case_model_is_file(settings))
    PetscCall(model_path ? sw_node_put(pool, *root, "model", model_path)
                         : make_absolute(settings, pool, sw_node_find(*root, "model")));
  return put_options(settings, pool, *root);
}

PetscErrorCode sw_case_text(const SwCase *settings, const char *scheme_path, const char *model_path, char **text) {
  SwPool pool = {0};
  SwNode *root;
  const char *emitted;
  PetscCall(resolve(settings, scheme_path, model_path, &pool, &root));
  PetscCall(sw_tree_text(&pool, root, &emitted));
  PetscCall(PetscStrallocpy(emitted, text));
  PetscCall(sw_pool_free(&pool));
  if (*text) return PETSC_SUCCESS;
  return sw_refuse((SwPlace){0}, "the case cannot be stored, since a path or an option is not UTF-8 text. Rename it.");
}
