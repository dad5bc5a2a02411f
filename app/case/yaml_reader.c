// libyaml's events become a tree. Formulas that YAML cut at their commas are put together again on the way.
#include "app/case/yaml_reader.h"

#include "app/case/text_file.h"

#include <ctype.h>
#include <yaml.h>

enum { DEEPEST = 32, MOST_NODES = 500000, MOST_ANCHORS = 1000, MOST_PIECES = 10000, MOST_COMPARISONS = 10000000 };

typedef struct {
  const char *name;
  const SwYamlNode *node;
} Anchor;

typedef struct {
  SwPool *pool;
  const char *source, *text;
  yaml_parser_t parser;
  yaml_event_t event; // the next one to be handled
  const char *line_start;
  int line; // of line_start, from 1
  size_t nodes, bytes, comparisons;
  int anchor_count;
  Anchor anchors[MOST_ANCHORS];
} Reader;

static SwPlace place_of(const Reader *reader, yaml_mark_t mark) {
  return (SwPlace){reader->source, (int)mark.line + 1, (int)mark.column + 1};
}

// Lines are asked for in order, so that all the searches together pass over the text once.
static const char *find_line(Reader *reader, int line) {
  for (const char *end; reader->line < line && (end = strchr(reader->line_start, '\n')); reader->line++)
    reader->line_start = end + 1;
  return reader->line_start;
}

static PetscErrorCode refuse_syntax(Reader *reader) {
  const yaml_parser_t *parser = &reader->parser;
  PetscCheck(parser->error != YAML_MEMORY_ERROR, PETSC_COMM_SELF, PETSC_ERR_MEM, "no memory to read YAML");
  SwPlace place = place_of(reader, parser->problem_mark);
  if (parser->error == YAML_READER_ERROR) {
    place.line = place.column = 1;
    for (size_t i = 0; i < parser->problem_offset && reader->text[i]; i++) {
      if (reader->text[i] == '\n') place.line++, place.column = 1;
      else if ((reader->text[i] & 0xC0) != 0x80) place.column++;
    }
    return sw_refuse(place, "%s in YAML. Delete this character.", parser->problem);
  }
  const char *line = find_line(reader, place.line);
  if (line[strspn(line, " ")] == '\t') return sw_refuse(place, "YAML does not allow tabs here. Indent with spaces.");
  if (!strncmp(line, "```", 3))
    return sw_refuse(place, "this line is a Markdown fence, and no part of the YAML. Delete it.");
  char context[160] = "";
  if (parser->context)
    snprintf(context, sizeof context, " %s that starts on line %d", parser->context,
             (int)parser->context_mark.line + 1);
  return sw_refuse(place,
                   "this is not valid YAML: %s%s. Check the indentation and the brackets, and put quotes "
                   "around a formula that holds any of : # [ ] { } or starts with one of - * & ! > |.",
                   parser->problem, context);
}

static PetscErrorCode advance(Reader *reader) {
  yaml_event_delete(&reader->event);
  return yaml_parser_parse(&reader->parser, &reader->event) ? PETSC_SUCCESS : refuse_syntax(reader);
}

// Counts a node against the limits, which aliases would otherwise get round.
static PetscErrorCode count_node(Reader *reader, SwPlace place, int depth, const char *text) {
  reader->nodes++;
  reader->bytes += text ? strlen(text) : 0;
  if (depth > DEEPEST) return sw_refuse(place, "lists and maps are nested beyond the limit of %d levels.", DEEPEST);
  if (reader->nodes > MOST_NODES || reader->bytes > 2 * (size_t)SW_LARGEST_TEXT_FILE)
    return sw_refuse(place, "with its aliases expanded, the file passes the limit of %d values or %d MB.", MOST_NODES,
                     2 * SW_LARGEST_TEXT_FILE >> 20);
  return PETSC_SUCCESS;
}

static PetscErrorCode count_subtree(Reader *reader, SwPlace place, int depth, const SwYamlNode *node) {
  PetscCall(count_node(reader, place, depth, node->value.text));
  if (node->key.text) PetscCall(count_node(reader, place, depth, node->key.text));
  for (int i = 0; i < node->count; i++) PetscCall(count_subtree(reader, place, depth + 1, node->items[i]));
  return PETSC_SUCCESS;
}

static PetscErrorCode read_alias(Reader *reader, int depth, SwYamlNode **node) {
  const char *name = (const char *)reader->event.data.alias.anchor;
  const SwPlace place = place_of(reader, reader->event.start_mark);
  for (int i = reader->anchor_count - 1; i >= 0; i--) {
    if (strcmp(reader->anchors[i].name, name) != 0) continue;
    PetscCall(count_subtree(reader, place, depth, reader->anchors[i].node));
    PetscCall(sw_yaml_copy(reader->pool, reader->anchors[i].node, node));
    (*node)->key = (SwText){0};
    return advance(reader);
  }
  return sw_refuse(place, "YAML reads '*%s' as an alias, and no anchor '&%s' comes before it.", name, name);
}

static bool at_plain_scalar(const Reader *reader) {
  return reader->event.type == YAML_SCALAR_EVENT && reader->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
}

static PetscErrorCode read_scalar(Reader *reader, SwYamlNode *node) {
  const char *text = (const char *)reader->event.data.scalar.value;
  SwPlace *place = &node->value.place;
  switch (reader->event.data.scalar.style) {
  case YAML_SINGLE_QUOTED_SCALAR_STYLE:
  case YAML_DOUBLE_QUOTED_SCALAR_STYLE: place->column++; break;
  case YAML_LITERAL_SCALAR_STYLE:
  case YAML_FOLDED_SCALAR_STYLE: place->column = (int)strspn(find_line(reader, ++place->line), " ") + 1; break;
  default:
    if (sw_yaml_reads_as_empty(text)) return advance(reader);
  }
  if (strlen(text) != reader->event.data.scalar.length) return sw_refuse(*place, "a text cannot hold a zero byte.");
  if (strstr(text, SW_UNDECODED))
    return sw_refuse(*place, "'%.60s' holds a character that is not UTF-8. Save the file as UTF-8.", text);
  node->kind = SW_YAML_SCALAR;
  PetscCall(sw_pool_print(reader->pool, &node->value.text, "%s", text));
  return advance(reader);
}

static int open_parentheses(const char *text) {
  int open = 0;
  for (; *text; text++) open += (*text == '(') - (*text == ')');
  return open;
}

// Whether the next event is the value that YAML supplies for a key with no colon.
static bool at_missing_value(const Reader *reader) {
  return at_plain_scalar(reader) && !reader->event.data.scalar.length;
}

// Inside {} and [], YAML ends a plain scalar at a comma. Takes in the pieces that follow until parentheses balance.
static PetscErrorCode rejoin(Reader *reader, bool in_map, yaml_mark_t end, SwYamlNode *node) {
  int open = open_parentheses(node->value.text);
  if (open <= 0 || !at_plain_scalar(reader)) return PETSC_SUCCESS;
  size_t length = strlen(node->value.text), room = length;
  char *joined = (char *)node->value.text;
  for (int pieces = 0; open > 0 && at_plain_scalar(reader); pieces++) {
    if (pieces > MOST_PIECES) return sw_refuse(node->value.place, "a formula has over %d commas.", MOST_PIECES);
    const char *piece = (const char *)reader->event.data.scalar.value;
    const yaml_mark_t start = reader->event.start_mark;
    // As many spaces as there were, so that columns in messages stay true.
    const int spaces = start.line == end.line ? (int)(start.column - end.column) - 1 : 1;
    const size_t needed = length + 1 + (size_t)spaces + strlen(piece);
    if (needed > room) {
      const char *old = joined;
      PetscCall(SW_POOL_NEW(reader->pool, (room = 2 * needed) + 1, &joined));
      memcpy(joined, old, length);
    }
    length += (size_t)sprintf(joined + length, ",%*s%s", spaces, "", piece);
    open += open_parentheses(piece);
    end = reader->event.end_mark;
    PetscCall(advance(reader));
    if (in_map && !at_missing_value(reader))
      return sw_refuse(node->value.place, "a '(' in '%.80s' is never closed.", node->value.text);
    if (in_map) PetscCall(advance(reader));
  }
  node->value.text = joined;
  return PETSC_SUCCESS;
}

static PetscErrorCode read_node(Reader *reader, int depth, SwYamlNode **node);

static PetscErrorCode read_key(Reader *reader, int depth, bool flow, SwText *key) {
  SwYamlNode *node;
  PetscCall(read_node(reader, depth, &node));
  *key = node->value;
  if (node->kind != SW_YAML_SCALAR) return sw_refuse(key->place, "a key must be a name.");
  if (!flow || !at_missing_value(reader)) return PETSC_SUCCESS;
  if (strchr(key->text, ':')) return sw_refuse(key->place, "'%.80s' needs a space after its colon.", key->text);
  if (isdigit((unsigned char)*key->text))
    return sw_refuse(key->place,
                     "'%.80s' stands alone after a comma. Write decimals with a point, and several "
                     "values as [a, b].",
                     key->text);
  return PETSC_SUCCESS;
}

static int by_key_then_place(const void *left, const void *right) {
  const SwText *a = &(*(SwYamlNode *const *)left)->key, *b = &(*(SwYamlNode *const *)right)->key;
  const int order = strcmp(a->text, b->text);
  return order                            ? order
         : a->place.line != b->place.line ? a->place.line - b->place.line
                                          : a->place.column - b->place.column;
}

static PetscErrorCode refuse_repeated_keys(Reader *reader, const SwYamlNode *map) {
  if (map->count < 2) return PETSC_SUCCESS;
  SwYamlNode **sorted;
  PetscCall(SW_POOL_NEW(reader->pool, (size_t)map->count, &sorted));
  memcpy(sorted, map->items, (size_t)map->count * sizeof *sorted);
  qsort(sorted, (size_t)map->count, sizeof *sorted, by_key_then_place);
  for (int i = 1; i < map->count; i++)
    if (!strcmp(sorted[i - 1]->key.text, sorted[i]->key.text))
      return sw_refuse(sorted[i]->key.place, "'%.80s' is repeated; it is first given on line %d. Keep one of them.",
                       sorted[i]->key.text, sorted[i - 1]->key.place.line);
  return PETSC_SUCCESS;
}

// The merge key of YAML 1.1: `<<: *a` or `<<: [*a, *b]` adds the entries that the map does not have yet.
static PetscErrorCode merge(Reader *reader, SwYamlNode *map) {
  const int position = sw_yaml_position(map, "<<", false);
  if (position < 0) return PETSC_SUCCESS;
  const SwYamlNode *sources = map->items[position];
  sw_yaml_remove(map, "<<");
  for (int i = 0; i < sw_yaml_length(sources); i++) {
    const SwYamlNode *source = sw_yaml_item(sources, i);
    if (source->kind != SW_YAML_MAP) return sw_refuse(sources->key.place, "'<<' takes a map, or a list of maps.");
    for (int k = 0; k < source->count; k++) {
      if ((reader->comparisons += (size_t)map->count) > MOST_COMPARISONS)
        return sw_refuse(sources->key.place, "these maps are too large to merge. Write them out.");
      if (sw_yaml_position(map, source->items[k]->key.text, false) < 0)
        PetscCall(sw_yaml_append(reader->pool, map, source->items[k]));
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_collection(Reader *reader, int depth, SwYamlNode *node) {
  const bool is_map = reader->event.type == YAML_MAPPING_START_EVENT;
  const bool flow = is_map ? reader->event.data.mapping_start.style == YAML_FLOW_MAPPING_STYLE
                           : reader->event.data.sequence_start.style == YAML_FLOW_SEQUENCE_STYLE;
  node->kind = is_map ? SW_YAML_MAP : SW_YAML_LIST;
  PetscCall(advance(reader));
  while (reader->event.type != (is_map ? YAML_MAPPING_END_EVENT : YAML_SEQUENCE_END_EVENT)) {
    SwText key = {0};
    SwYamlNode *item;
    if (is_map) PetscCall(read_key(reader, depth + 1, flow, &key));
    const bool may_be_cut = flow && at_plain_scalar(reader);
    const yaml_mark_t end = reader->event.end_mark;
    PetscCall(read_node(reader, depth + 1, &item));
    if (may_be_cut && item->kind == SW_YAML_SCALAR) PetscCall(rejoin(reader, is_map, end, item));
    item->key = key;
    PetscCall(sw_yaml_append(reader->pool, node, item));
  }
  if (is_map) PetscCall(refuse_repeated_keys(reader, node));
  if (is_map) PetscCall(merge(reader, node));
  return advance(reader);
}

static PetscErrorCode read_node(Reader *reader, int depth, SwYamlNode **node) {
  const yaml_event_t *event = &reader->event;
  if (event->type == YAML_ALIAS_EVENT) return read_alias(reader, depth, node);
  const bool is_scalar = event->type == YAML_SCALAR_EVENT, is_map = event->type == YAML_MAPPING_START_EVENT;
  const char *anchor = (const char *)(is_scalar ? event->data.scalar.anchor
                                      : is_map  ? event->data.mapping_start.anchor
                                                : event->data.sequence_start.anchor);
  const char *tag = is_scalar ? (const char *)event->data.scalar.tag : NULL;
  const SwPlace place = place_of(reader, event->start_mark);
  if (tag && strncmp(tag, "tag:yaml.org,", strlen("tag:yaml.org,")) != 0)
    return sw_refuse(place, "YAML reads a leading '!' as a tag. Put the value in quotes.");
  if (anchor) PetscCall(sw_pool_print(reader->pool, &anchor, "%s", anchor));
  PetscCall(count_node(reader, place, depth, is_scalar ? (const char *)event->data.scalar.value : NULL));
  PetscCall(sw_yaml_create(reader->pool, SW_YAML_EMPTY, (SwText){.place = place}, node));
  PetscCall(is_scalar ? read_scalar(reader, *node) : read_collection(reader, depth, *node));
  if (!anchor) return PETSC_SUCCESS;
  if (reader->anchor_count == MOST_ANCHORS) return sw_refuse(place, "the limit of %d anchors is passed.", MOST_ANCHORS);
  reader->anchors[reader->anchor_count++] = (Anchor){anchor, *node};
  return PETSC_SUCCESS;
}

static PetscErrorCode read_stream(Reader *reader, SwYamlNode **root) {
  PetscCall(sw_yaml_create(reader->pool, SW_YAML_EMPTY, (SwText){.place = {reader->source, 1, 1}}, root));
  PetscCall(advance(reader));
  PetscCall(advance(reader));
  while (reader->event.type == YAML_DOCUMENT_START_EVENT) {
    SwYamlNode *content;
    PetscCall(advance(reader));
    PetscCall(read_node(reader, 0, &content));
    PetscCall(advance(reader));
    if (content->kind == SW_YAML_EMPTY) continue;
    if ((*root)->kind != SW_YAML_EMPTY)
      return sw_refuse(content->value.place, "a second YAML document starts here, after '---'. Give it its own file.");
    *root = content;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_tree_parse(SwPool *pool, const char *source, const char *text, SwYamlNode **root) {
  PetscCall(sw_join_surrogates(pool, &text));
  Reader reader = {.pool = pool, .source = source, .text = text, .line_start = text, .line = 1};
  PetscCheck(yaml_parser_initialize(&reader.parser), PETSC_COMM_SELF, PETSC_ERR_MEM, "no memory to read YAML");
  yaml_parser_set_input_string(&reader.parser, (const unsigned char *)text, strlen(text));
  yaml_parser_set_encoding(&reader.parser, YAML_UTF8_ENCODING);
  const PetscErrorCode code = read_stream(&reader, root);
  yaml_event_delete(&reader.event);
  yaml_parser_delete(&reader.parser);
  return code;
}
