#include "app/case/case_text.h"

#include "app/case/own_options.h"
#include "app/case/petsc_options.h"
#include "app/case/tree.h"
#include "app/case/yaml_writer.h"

#include <strings.h>
#include <unistd.h>

static PetscErrorCode make_absolute(const SwCase *settings, SwPool *pool, const SwYamlNode *found) {
  SwYamlNode *node = (SwYamlNode *)found;
  char folder[PETSC_MAX_PATH_LEN];
  if (!node || node->kind != SW_YAML_SCALAR) return PETSC_SUCCESS;
  PetscCall(sw_case_path(settings, pool, node->value, &node->value));
  if (*node->value.text == '/') return PETSC_SUCCESS;
  PetscCheck(getcwd(folder, sizeof folder), PETSC_COMM_SELF, PETSC_ERR_SYS, "cannot name the working folder");
  return sw_pool_print(pool, &node->value.text, "%s/%s", folder, node->value.text);
}

static PetscErrorCode put_options(const SwCase *settings, SwPool *pool, SwYamlNode *root) {
  const char *text = "";
  for (int i = 0; i < settings->options.count; i++) {
    const char *name = settings->options.items[i].name, *value = settings->options.items[i].value;
    if (sw_binds_one_launch(name)) continue;
    const bool plain = !value || (*value && !strpbrk(value, " \t\n'\"") && !sw_is_option_name(value));
    const char *quote = plain ? "" : strchr(value, '"') ? "'" : "\"";
    PetscCall(sw_pool_print(pool, &text, "%s%s%s%s%s%s%s", text, *text ? " " : "", name, value ? " " : "", quote,
                            value ? value : "", quote));
  }
  return *text ? sw_yaml_put(pool, root, "options", text) : PETSC_SUCCESS;
}

static PetscErrorCode resolve(const SwCase *settings, SwCaseCopies copies, SwPool *pool, SwYamlNode **root) {
  const SwYamlNode *given = settings->document->root;
  const char *version;
  PetscCall(sw_yaml_create(pool, SW_YAML_MAP, (SwText){0}, root));
  PetscCall(sw_pool_print(pool, &version, "%d", SW_CASE_FORMAT));
  PetscCall(sw_yaml_put(pool, *root, "format_version", version));
  for (int i = 0; i < given->count; i++) {
    SwYamlNode *section;
    if (given->items[i]->kind == SW_YAML_EMPTY || !strcasecmp(given->items[i]->key.text, "format_version")) continue;
    PetscCall(sw_yaml_copy(pool, given->items[i], &section));
    PetscCall(sw_yaml_append(pool, *root, section));
  }
  const SwYamlNode *initial = sw_yaml_find(*root, "initial"), *schemes = sw_yaml_find(*root, "scheme");
  PetscCall(make_absolute(settings, pool, sw_yaml_find(initial, "file")));
  for (int i = 0; initial && i < initial->count; i++)
    PetscCall(make_absolute(settings, pool, sw_yaml_find(initial->items[i], "file")));
  for (int i = 0; i < sw_yaml_length(schemes); i++)
    if (settings->schemes[i].is_file) PetscCall(make_absolute(settings, pool, sw_yaml_item(schemes, i)));
  if (copies.scheme) PetscCall(sw_yaml_put(pool, *root, "scheme", copies.scheme));
  if (sw_case_model_is_file(settings))
    PetscCall(copies.model ? sw_yaml_put(pool, *root, "model", copies.model)
                           : make_absolute(settings, pool, sw_yaml_find(*root, "model")));
  for (int i = 0; i < settings->data_count; i++) {
    SwYamlNode *entry = sw_yaml_find(*root, "data")->items[i];
    PetscCall(copies.data ? sw_yaml_put(pool, entry, "file", copies.data[i])
                          : make_absolute(settings, pool, sw_yaml_find(entry, "file")));
    if (copies.data && settings->data[i].dataset) PetscCall(sw_yaml_put(pool, entry, "dataset", SW_COPIED_DATASET));
  }
  return put_options(settings, pool, *root);
}

PetscErrorCode sw_case_text(const SwCase *settings, SwCaseCopies copies, char **text) {
  SwPool pool = {0};
  SwYamlNode *root;
  const char *emitted;
  PetscCall(resolve(settings, copies, &pool, &root));
  PetscCall(sw_tree_text(&pool, root, &emitted));
  PetscCall(PetscStrallocpy(emitted, text));
  PetscCall(sw_pool_free(&pool));
  if (*text) return PETSC_SUCCESS;
  return sw_refuse((SwPlace){0}, "the case cannot be stored, since a path or an option is not UTF-8 text. Rename it.");
}
