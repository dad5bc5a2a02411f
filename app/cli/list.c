// stepwell list: the schemes and the models.
#include "app/basics/json_output.h"
#include "app/case/schema.h"
#include "app/command/command.h"
#include "physics/presets/models.h"
#include "schemes/catalogue/scheme.h"

static json_t *scheme_as_json(const SwScheme *scheme) {
  return json_pack("{ss ss si si si si sb ss?}", "name", scheme->name, "family", sw_family_name(scheme->family),
                   "order", scheme->order, "highest_order", PetscMax(scheme->order, (int)scheme->highest_order),
                   "embedded_order", scheme->embedded_order, "stages", scheme->stages, "implicit",
                   sw_scheme_is_implicit(scheme), "source", scheme->source);
}

static json_t *model_as_json(const SwModel *model) {
  json_t *fields = json_array(), *parameters = json_array();
  for (int i = 0; i < model->field_count; i++) json_array_append_new(fields, json_string(model->fields[i]));
  for (int i = 0; i < model->parameter_count; i++) {
    const SwParameter *parameter = &model->parameters[i];
    json_array_append_new(parameters, json_pack("{ss ss? sf}", "name", parameter->name, "meaning", parameter->meaning,
                                                "default", parameter->preset));
  }
  return json_pack("{ss ss? si si so so}", "name", model->name, "equation", model->equation, "least_dimension",
                   model->least_dimension, "most_dimension", model->most_dimension, "fields", fields, "parameters",
                   parameters);
}

static PetscErrorCode print_as_json(void) {
  json_t *schemes = json_array(), *models = json_array();
  for (int i = 0; i < sw_catalogue_size(); i++) json_array_append_new(schemes, scheme_as_json(sw_catalogue_entry(i)));
  for (const SwModel *const *model = sw_models; *model; model++) json_array_append_new(models, model_as_json(*model));
  return sw_print_json(json_pack("{so so}", "schemes", schemes, "models", models));
}

static void print_scheme(const SwScheme *scheme) {
  char order[32], stages[16] = "varies";
  snprintf(order, sizeof order, scheme->embedded_order ? "%d(%d)" : "%d", scheme->order, scheme->embedded_order);
  if (scheme->highest_order) snprintf(order, sizeof order, "1-%zu", scheme->highest_order);
  if (scheme->stages) snprintf(stages, sizeof stages, "%d", scheme->stages);
  printf("  %-23s %-6s %-7s %-9s %s\n", scheme->name, order, stages, sw_scheme_is_implicit(scheme) ? "yes" : "no",
         scheme->source ? scheme->source : "");
}

static void print_schemes(void) {
  printf("%-25s %-6s %-7s %-9s %s\n", "Schemes (-ts_type NAME)", "order", "stages", "implicit", "source");
  for (int family = 0; family < SW_FAMILY_COUNT; family++) {
    printf("\n%s\n", sw_family_name((SwFamily)family));
    for (int i = 0; i < sw_catalogue_size(); i++)
      if ((int)sw_catalogue_entry(i)->family == family) print_scheme(sw_catalogue_entry(i));
  }
  puts("\nThe order in brackets is that of the error estimate. The default, auto, chooses among these schemes.\n"
       "PETSc's own types (rk, ssp, beuler, cn, bdf, rosw, arkimex) and scheme files work too.");
}

static void print_model(const SwModel *model) {
  printf("\n%s (", model->name);
  if (model->ode) printf("ODEs");
  else if (model->least_dimension == model->most_dimension) printf("%d-D", model->least_dimension);
  else printf("%d-D to %d-D", model->least_dimension, model->most_dimension);
  printf(")\n  %s\n", model->equation);
  for (int i = 0; i < model->parameter_count; i++) {
    const SwParameter *parameter = &model->parameters[i];
    printf("  %-16s = %-8g %s\n", parameter->name, parameter->preset, parameter->meaning);
  }
}

static PetscErrorCode list(const SwCommandLine *line, int *status) {
  if (sw_option_given(line, "-schema")) return sw_print_json(sw_case_schema());
  if (sw_option_given(line, "-json")) return print_as_json();
  if (PetscGlobalRank != 0) return PETSC_SUCCESS;
  print_schemes();
  puts("\nModels (model: NAME), with the defaults of their parameters");
  for (const SwModel *const *model = sw_models; *model; model++) print_model(*model);
  return PETSC_SUCCESS;
}

const SwCommand sw_list_command = {
    .name = "list",
    .summary = "show the schemes and the models",
    .options = (const SwOption[]){{"-json", NULL, "print JSON"},
                                  {"-schema", NULL, "print a JSON Schema of the case file, for editors"},
                                  {0}},
    .execute = list};
