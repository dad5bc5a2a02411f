// A case as YAML again, with every override in its place.
#include "app/case/case.h"
#include "app/case/sections.h"
#include "app/case/tree.h"
#include "app/cli/petsc_options.h"

#include <strings.h>
#include <unistd.h>
#include <yaml.h>

static PetscErrorCode make_absolute(const SwCase *settings, SwPool *pool, const SwNode *found) {
  SwNode *node = (SwNode *)found;
  char folder[PETSC_MAX_PATH_LEN];
  if (!node || node->kind != SW_NODE_SCALAR) return PETSC_SUCCESS;
  PetscCall(sw_case_path(settings, pool, node->value, &node->value));
  if (*node->value.text == '/') return PETSC_SUCCESS;
  PetscCheck(getcwd(folder, sizeof folder), PETSC_COMM_SELF, PETSC_ERR_SYS, "cannot name the working folder");
  return sw_pool_print(pool, &node->value.text, "%s/%s", folder, node->value.text);
}

static PetscErrorCode put(SwPool *pool, SwNode *map, const char *key, const char *text) {
  SwNode *node = (SwNode *)sw_node_find(map, key);
  if (!node) {
    PetscCall(sw_node_create(pool, SW_NODE_SCALAR, (SwText){0}, &node));
    PetscCall(sw_node_append(pool, map, node));
  }
  *node = (SwNode){.kind = SW_NODE_SCALAR, .key.text = key, .value.text = text};
  return PETSC_SUCCESS;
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
  return *text ? put(pool, root, "options", text) : PETSC_SUCCESS;
}

static PetscErrorCode resolve(const SwCase *settings, const char *scheme_path, const char *model_path, SwPool *pool,
                              SwNode **root) {
  const SwNode *given = settings->document->root;
  const char *version;
  PetscCall(sw_node_create(pool, SW_NODE_MAP, (SwText){0}, root));
  PetscCall(sw_pool_print(pool, &version, "%d", SW_CASE_FORMAT));
  PetscCall(put(pool, *root, "format_version", version));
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
  if (scheme_path) PetscCall(put(pool, *root, "scheme", scheme_path));
  if (sw_case_model_is_file(settings))
    PetscCall(model_path ? put(pool, *root, "model", model_path)
                         : make_absolute(settings, pool, sw_node_find(*root, "model")));
  return put_options(settings, pool, *root);
}

static bool emit_text(yaml_emitter_t *emitter, const char *text) {
  yaml_event_t event;
  const bool reads_as_empty = !*text || !strcmp(text, "null") || !strcmp(text, "~");
  return yaml_scalar_event_initialize(&event, NULL, NULL, (yaml_char_t *)text, -1, !reads_as_empty, 1,
                                      YAML_ANY_SCALAR_STYLE) &&
         yaml_emitter_emit(emitter, &event);
}

static bool is_short_list(const SwNode *list) {
  for (int i = 0; i < list->count; i++)
    if (list->items[i]->kind != SW_NODE_SCALAR || strpbrk(list->items[i]->value.text, "=,")) return false;
  return true;
}

static bool emit_node(yaml_emitter_t *emitter, const SwNode *node) {
  if (node->kind == SW_NODE_SCALAR) return emit_text(emitter, node->value.text);
  yaml_event_t event;
  const bool is_map = node->kind == SW_NODE_MAP;
  if (is_map) yaml_mapping_start_event_initialize(&event, NULL, NULL, 1, YAML_BLOCK_MAPPING_STYLE);
  else
    yaml_sequence_start_event_initialize(&event, NULL, NULL, 1,
                                         is_short_list(node) ? YAML_FLOW_SEQUENCE_STYLE : YAML_BLOCK_SEQUENCE_STYLE);
  bool ok = yaml_emitter_emit(emitter, &event);
  for (int i = 0; ok && i < node->count; i++) {
    const SwNode *item = node->items[i];
    if (item->kind != SW_NODE_EMPTY) ok = (!is_map || emit_text(emitter, item->key.text)) && emit_node(emitter, item);
  }
  if (is_map) yaml_mapping_end_event_initialize(&event);
  else yaml_sequence_end_event_initialize(&event);
  return ok && yaml_emitter_emit(emitter, &event);
}

static bool emit_document(FILE *stream, const SwNode *root) {
  yaml_emitter_t emitter;
  yaml_event_t event;
  if (!yaml_emitter_initialize(&emitter)) return false;
  yaml_emitter_set_output_file(&emitter, stream);
  yaml_emitter_set_unicode(&emitter, 1);
  yaml_emitter_set_width(&emitter, -1);
  const bool ok =
      yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING) && yaml_emitter_emit(&emitter, &event) &&
      yaml_document_start_event_initialize(&event, NULL, NULL, NULL, 1) && yaml_emitter_emit(&emitter, &event) &&
      emit_node(&emitter, root) && yaml_document_end_event_initialize(&event, 1) &&
      yaml_emitter_emit(&emitter, &event) && yaml_emitter_flush(&emitter);
  yaml_emitter_delete(&emitter);
  return ok;
}

PetscErrorCode sw_case_text(const SwCase *settings, const char *scheme_path, const char *model_path, char **text) {
  SwPool pool = {0};
  SwNode *root;
  char *buffer = NULL;
  size_t size;
  PetscCall(resolve(settings, scheme_path, model_path, &pool, &root));
  FILE *stream = open_memstream(&buffer, &size);
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "no memory to write the case");
  const bool emitted = emit_document(stream, root);
  fclose(stream);
  const PetscErrorCode code = emitted ? PetscStrallocpy(buffer, text) : PETSC_SUCCESS;
  free(buffer);
  PetscCall(sw_pool_free(&pool));
  if (emitted) return code;
  return sw_refuse((SwPlace){0}, "the case cannot be stored, since a path or an option is not UTF-8 text. Rename it.");
}
