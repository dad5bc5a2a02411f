#include "app/case/field_keys.h"

static PetscErrorCode respell(SwPool *pool, SwText *key) {
  static const char *const spellings[][2] = {{"", "'"}, {"", "′"}, {"", "’"}, {"dt(", ")"}, {"d", "/dt"}, {"∂", "/∂t"}};
  const char *text = key->text;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(spellings); i++) {
    const size_t length = strlen(text), before = strlen(spellings[i][0]), after = strlen(spellings[i][1]);
    if (length > before + after && !strncmp(text, spellings[i][0], before) &&
        !strcmp(text + length - after, spellings[i][1]) && strcspn(text, "'") >= length - 1)
      return sw_pool_print(pool, &key->text, "%.*s_t", (int)(length - before - after), text + before);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_respell_field_keys(SwDocument *document) {
  const SwYamlNode *root = document->root;
  const SwYamlNode *maps[] = {sw_yaml_find(root, "initial"), sw_yaml_find(root, "exact"),
                              sw_yaml_find(sw_yaml_find(root, "time"), "atol")};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(maps); i++)
    for (int k = 0; maps[i] && maps[i]->kind == SW_YAML_MAP && k < maps[i]->count; k++)
      PetscCall(respell(&document->pool, &maps[i]->items[k]->key));
  return PETSC_SUCCESS;
}
