#include "app/case/fingerprint.h"

#include <ctype.h>
#include <strings.h>

// FNV-1a (Fowler, Noll and Vo), without the spaces.
static uint64_t mix(uint64_t hash, const char *text) {
  for (; *text; text++)
    if (!isspace((unsigned char)*text)) hash = (hash ^ (unsigned char)*text) * 0x100000001b3U;
  return (hash ^ (hash >> 29)) * 0x100000001b3U;
}

static bool is_left_out(const SwCase *settings, const SwYamlNode *map, const char *key) {
  const SwYamlNode *root = settings->document->root;
  if (map == sw_yaml_find(root, "time")) return !strcasecmp(key, "end") || !strcasecmp(key, "estimate_error");
  if (map != root) return !strcasecmp(key, "file");
  if (!strcasecmp(key, "scheme")) return settings->schemes[0].is_file;
  if (!strcasecmp(key, "model")) return sw_case_model_is_file(settings);
  return !strcasecmp(key, "output") || !strcasecmp(key, "checkpoint") || !strcasecmp(key, "options") ||
         !strcasecmp(key, "format_version");
}

// A sum over the scalars, each mixed with the path that leads to it.
static uint64_t hash_node(const SwCase *settings, const SwYamlNode *node, uint64_t path) {
  uint64_t sum = node->kind == SW_YAML_SCALAR ? mix(path, node->value.text) : 0;
  for (int i = 0; i < node->count; i++) {
    const SwYamlNode *item = node->items[i];
    if (node->kind == SW_YAML_LIST) sum += hash_node(settings, item, path = mix(path, "-"));
    else if (!is_left_out(settings, node, item->key.text)) sum += hash_node(settings, item, mix(path, item->key.text));
  }
  return sum;
}

uint64_t sw_case_fingerprint(const SwCase *settings) {
  return hash_node(settings, settings->document->root, 0xcbf29ce484222325U);
}
