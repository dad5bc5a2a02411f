#include "app/case/keys.h"

#include "app/case/document.h"

enum {
  VALUE = SW_HOLDS_VALUE,
  FLAG = SW_HOLDS_FLAG,
  LIST = SW_HOLDS_LIST,
  MAP = SW_HOLDS_MAP,
  MAPS = SW_HOLDS_MAPS,
};

static const SwKey named_values[] = {{SW_ANY_NAME, VALUE, NULL, NULL}, {0}};
static const SwKey parameters[] = {{SW_ANY_NAME, VALUE | LIST, NULL, NULL}, {0}};

static const SwKey grid[] = {
    {"x", LIST, "The two ends of the axis, as in [0, 1].", NULL},
    {"y", LIST, "The two ends of the axis.", NULL},
    {"z", LIST, "The two ends of the axis.", NULL},
    {"r", LIST, "The two ends of the radius.", NULL},
    {"theta", LIST, "The two ends of the angle, in radians.", NULL},
    {"geometry", VALUE, "cartesian (the default), cylindrical, polar or spherical.", NULL},
    {"stretch", MAP, "For an axis, a rising formula of s in [0, 1] that places its points.", named_values},
    {"points", VALUE | LIST, "One count for all axes, or one for each.", NULL},
    {"periodic", FLAG | VALUE | LIST, "true, false, or a list of axes such as [x].", NULL},
    {"order", VALUE, "Of the central differences: 2 (the default), 4, 6 or 8.", NULL},
    {"boundary_order", VALUE, "Of the differences at boundaries: 2 (the default), 4 or 6.", NULL},
    {"method", VALUE, "central (the default), or weno for shocks.", NULL},
    {"limiter", VALUE, "Under weno: weno5 (the default), or mc or minmod, which are of order 2.", NULL},
    {"flux", VALUE, "Under weno, the Riemann solver: pvm (the default), hll or rusanov.", NULL},
    {0},
};

static const char conditions[] = "One condition, such as u = 0 or dn(u) = 0, or a list of them.";
static const SwKey boundary[] = {
    {"x_min", VALUE | LIST, conditions, NULL},
    {"x_max", VALUE | LIST, conditions, NULL},
    {"y_min", VALUE | LIST, conditions, NULL},
    {"y_max", VALUE | LIST, conditions, NULL},
    {"z_min", VALUE | LIST, conditions, NULL},
    {"z_max", VALUE | LIST, conditions, NULL},
    {"r_min", VALUE | LIST, conditions, NULL},
    {"r_max", VALUE | LIST, conditions, NULL},
    {"theta_min", VALUE | LIST, conditions, NULL},
    {"theta_max", VALUE | LIST, conditions, NULL},
    {"surface", VALUE | LIST, conditions, NULL},
    {"all", VALUE | LIST, "The conditions wherever no others are given.", NULL},
    {0},
};

static const SwKey stored_field[] = {
    {"file", VALUE, "An HDF5 file, such as a snapshot.", NULL},
    {"dataset", VALUE, "By default, the field's name.", NULL},
    {0},
};
static const SwKey initial[] = {{SW_ANY_NAME, VALUE | MAP, NULL, stored_field}, {0}};

static const SwKey data_entry[] = {
    {"file", VALUE, "A CSV file with a table, or an HDF5 file with a field.", NULL},
    {"column", VALUE, "The table's values. By default, the column with the entry's name.", NULL},
    {"against", VALUE, "The column of the table's argument; time by default.", NULL},
    {"interpolation", VALUE, "linear (the default), cubic or previous.", NULL},
    {"outside", VALUE, "Beyond the table's ends: error (the default), hold or periodic.", NULL},
    {"decimal", VALUE, "The decimal mark: auto (the default), point or comma.", NULL},
    {"dataset", VALUE, "The field's values, in the grid's shape.", NULL},
    {0},
};
static const SwKey data[] = {{SW_ANY_NAME, MAP, NULL, data_entry}, {0}};

static const SwKey time_keys[] = {
    {"start", VALUE, "0 by default.", NULL},
    {"end", VALUE, "The run ends exactly here.", NULL},
    {"backward", FLAG, "Whether the end lies before the start.", NULL},
    {"max_step", VALUE, "No step is longer.", NULL},
    {"step", VALUE, "A fixed step; with a tolerance, the first one.", NULL},
    {"tolerance", VALUE, "Both rtol and atol.", NULL},
    {"rtol", VALUE, "The relative tolerance of a step.", NULL},
    {"atol", VALUE | MAP, "The absolute tolerance of a step: one, or one for each field.", named_values},
    {"estimate_error", FLAG, "Whether to estimate the global error. By default, small runs do.", NULL},
    {0},
};

static const SwKey event[] = {
    {"when", VALUE, "A condition. The event happens each time that it turns from false to true.", NULL},
    {"every", VALUE, "The interval between events.", NULL},
    {"from", VALUE, "With `every`, the first time; by default one interval after the start.", NULL},
    {"at", VALUE | LIST, "The times of the event.", NULL},
    {"do", VALUE | LIST, "Assignments such as v = -v. Right sides see the state before the event.", NULL},
    {0},
};

static const SwKey output[] = {
    {"every", VALUE, "The interval between outputs.", NULL},
    {"times", VALUE | LIST, "The times of the outputs.", NULL},
    {"diagnostics_every", VALUE, "The interval between rows of diagnostics; by default one at each output.", NULL},
    {"fields", VALUE | LIST, "The fields and definitions to save; by default all fields.", NULL},
    {0},
};

static const SwKey checkpoint[] = {
    {"minutes", VALUE, "Of wall time between checkpoints; 10 by default.", NULL},
    {"steps", VALUE, "Between checkpoints.", NULL},
    {0},
};

const SwKey sw_case_keys[] = {
    {"model", VALUE, "A model from `stepwell list`, or the path of a shared object that holds one.", NULL},
    {"parameters", MAP, "Named numbers. They may use one another.", parameters},
    {"definitions", MAP, "Named formulas of time, place and fields.", named_values},
    {"data", MAP, "Named tables and fixed fields, from files.", data},
    {"equations", VALUE | LIST, "In place of a model: equations such as dt(u) = dxx(u).", NULL},
    {"grid", MAP, "The box and its points. ODEs have none.", grid},
    {"domain", VALUE, "A condition such as x^2 + y^2 < 1. The equations hold only where it does.", NULL},
    {"boundary", MAP, "Boundary conditions.", boundary},
    {"initial", MAP, "For each field, a formula or {file: PATH}.", initial},
    {"exact", MAP, "A formula for each field whose solution is known.", named_values},
    {"stop_when", VALUE, "A condition such as u > 5. The run ends where it first holds.", NULL},
    {"events", MAP | MAPS, "Changes of the state at an instant.", event},
    {"positive", VALUE | LIST, "Fields or definitions that never fall below 0.", NULL},
    {"sensitivities", VALUE | LIST, "Parameters by which the fields and diagnostics are differentiated.", NULL},
    {"time", MAP, "The span of time, and the step or the tolerance.", time_keys},
    {"scheme", VALUE | LIST, "auto (the default), a scheme's name, one of PETSc's TS types, or a scheme file's path.",
     NULL},
    {"output", MAP, "When results are written.", output},
    {"diagnostics", MAP, "Named formulas to integrate over the grid or, for ODEs, to evaluate.", named_values},
    {"checkpoint", MAP, "How often the run saves its state.", checkpoint},
    {"options", VALUE | LIST, "PETSc options, as on a command line.", NULL},
    {"format_version", VALUE, "1, which is the default.", NULL},
    {0},
};

const SwKey *sw_keys_under(const char *path) {
  const SwKey *key = sw_case_keys;
  while (key && *path) {
    const size_t length = strcspn(path, ".");
    while (key->name && (strlen(key->name) != length || strncmp(key->name, path, length) != 0)) key++;
    key = key->keys;
    path += length + (path[length] == '.');
  }
  return key;
}

PetscErrorCode sw_check_keys(const SwYamlNode *map, const char *what, const SwKey keys[]) {
  const char *names[64] = {0};
  for (size_t i = 0; keys[i].name; i++) {
    PetscCheck(i + 1 < PETSC_STATIC_ARRAY_LENGTH(names), PETSC_COMM_SELF, PETSC_ERR_PLIB, "too many keys in %s", what);
    names[i] = keys[i].name;
  }
  return sw_yaml_check_keys(map, what, names);
}

PetscErrorCode sw_check_section(const SwYamlNode *map, const char *path) {
  return sw_check_keys(map, path, sw_keys_under(path));
}
