#include "app/case/keys.h"
#include "app/case/sections.h"

static PetscErrorCode read_word(const SwYamlNode *map, const char *key, const char *otherwise, const char **word) {
  const SwYamlNode *node = sw_yaml_find(map, key);
  if (node) PetscCall(sw_yaml_expect(node, SW_YAML_SCALAR, key));
  *word = node ? node->value.text : otherwise;
  return PETSC_SUCCESS;
}

static PetscErrorCode read_table(const SwYamlNode *map, SwCaseData *data) {
  int interpolation, outside, decimal;
  PetscCall(read_word(map, "column", map->key.text, &data->column));
  PetscCall(read_word(map, "against", "time", &data->against));
  PetscCall(sw_read_choice(map, "interpolation", 3, (const char *[]){"linear", "cubic", "previous"}, &interpolation));
  PetscCall(sw_read_choice(map, "outside", 3, (const char *[]){"error", "hold", "periodic"}, &outside));
  PetscCall(sw_read_choice(map, "decimal", 3, (const char *[]){"auto", "point", "comma"}, &decimal));
  data->interpolation = interpolation;
  data->outside = outside;
  data->decimal_mark = "\0.,"[decimal];
  return PETSC_SUCCESS;
}

static PetscErrorCode read_fixed_field(const SwCase *settings, const SwYamlNode *map, SwCaseData *data) {
  for (int i = 0; i < map->count; i++) {
    const SwText key = map->items[i]->key;
    if (strcasecmp(key.text, "file") != 0 && strcasecmp(key.text, "dataset") != 0)
      return sw_refuse(key.place, "'%s' is for a table in a CSV file, but this is a field in an HDF5 file.", key.text);
  }
  if (!settings->grid.dimension)
    return sw_refuse(map->key.place, "an HDF5 dataset gives a field on a grid, and this case has no grid.");
  return read_word(map, "dataset", map->key.text, &data->dataset);
}

static bool is_named_as_hdf5(const char *path) {
  const char *dot = strrchr(path, '.');
  return dot && (!strcasecmp(dot, ".h5") || !strcasecmp(dot, ".hdf5") || !strcasecmp(dot, ".nc"));
}

static PetscErrorCode read_entry(SwCaseReader *reader, const SwYamlNode *map, SwCaseData *data) {
  const SwYamlNode *file = map->kind == SW_YAML_MAP ? sw_yaml_find(map, "file") : NULL;
  if (map->kind == SW_YAML_MAP) PetscCall(sw_check_keys(map, "an entry of data", sw_keys_under("data.*")));
  if (!file)
    return sw_refuse(map->key.place, "give a table as {file: PATH, column: NAME, against: NAME}, or a field as "
                                     "{file: PATH, dataset: NAME}.");
  PetscCall(sw_yaml_expect(file, SW_YAML_SCALAR, "file"));
  data->name = map->key;
  PetscCall(sw_case_path(reader->settings, reader->pool, file->value, &data->file));
  const bool is_field = sw_yaml_find(map, "dataset") || is_named_as_hdf5(data->file.text);
  return is_field ? read_fixed_field(reader->settings, map, data) : read_table(map, data);
}

PetscErrorCode sw_read_data(SwCaseReader *reader) {
  SwCase *settings = reader->settings;
  const SwYamlNode *map = sw_yaml_find(reader->root, "data");
  if (!map) return PETSC_SUCCESS;
  PetscCall(sw_yaml_expect(map, SW_YAML_MAP, "data"));
  if (map->count > SW_MOST_DATA) return sw_refuse(map->key.place, "data may have up to %d entries.", SW_MOST_DATA);
  PetscCall(SW_POOL_NEW(reader->pool, (size_t)map->count, &settings->data));
  for (; settings->data_count < map->count; settings->data_count++)
    PetscCall(read_entry(reader, map->items[settings->data_count], &settings->data[settings->data_count]));
  return PETSC_SUCCESS;
}
