#include "app/case/yaml_writer.h"

#include <yaml.h>

static bool emit_text(yaml_emitter_t *emitter, const char *text) {
  yaml_event_t event;
  return yaml_scalar_event_initialize(&event, NULL, NULL, (yaml_char_t *)text, -1, !sw_yaml_reads_as_empty(text), 1,
                                      YAML_ANY_SCALAR_STYLE) &&
         yaml_emitter_emit(emitter, &event);
}

static bool is_short_list(const SwYamlNode *list) {
  for (int i = 0; i < list->count; i++)
    if (list->items[i]->kind != SW_YAML_SCALAR || strpbrk(list->items[i]->value.text, "=,")) return false;
  return true;
}

static bool emit_node(yaml_emitter_t *emitter, const SwYamlNode *node) {
  if (node->kind == SW_YAML_SCALAR) return emit_text(emitter, node->value.text);
  yaml_event_t event;
  const bool is_map = node->kind == SW_YAML_MAP;
  if (is_map) yaml_mapping_start_event_initialize(&event, NULL, NULL, 1, YAML_BLOCK_MAPPING_STYLE);
  else
    yaml_sequence_start_event_initialize(&event, NULL, NULL, 1,
                                         is_short_list(node) ? YAML_FLOW_SEQUENCE_STYLE : YAML_BLOCK_SEQUENCE_STYLE);
  bool ok = yaml_emitter_emit(emitter, &event);
  for (int i = 0; ok && i < node->count; i++) {
    const SwYamlNode *item = node->items[i];
    if (item->kind != SW_YAML_EMPTY) ok = (!is_map || emit_text(emitter, item->key.text)) && emit_node(emitter, item);
  }
  if (is_map) yaml_mapping_end_event_initialize(&event);
  else yaml_sequence_end_event_initialize(&event);
  return ok && yaml_emitter_emit(emitter, &event);
}

static bool emit_document(FILE *stream, const SwYamlNode *root) {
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

PetscErrorCode sw_tree_text(SwPool *pool, const SwYamlNode *root, const char **text) {
  char *buffer = NULL;
  size_t size;
  FILE *stream = open_memstream(&buffer, &size);
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "no memory to write YAML");
  const bool emitted = emit_document(stream, root);
  fclose(stream);
  *text = NULL;
  const PetscErrorCode code = emitted ? sw_pool_print(pool, text, "%s", buffer) : PETSC_SUCCESS;
  free(buffer);
  return code;
}
