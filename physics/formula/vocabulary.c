#include "physics/formula/vocabulary.h"

#include "physics/formula/complex_values.h"
#include "physics/formula/function_names.h"

#include <string.h>
#include <strings.h>

PetscErrorCode sw_check_scalar(const SwParser *parser, SwPlace place, SwExpr e) {
  if (sw_is_complex(&parser->scope->graph, e) && !(parser->allowed & SW_MAY_BE_COMPLEX))
    return sw_refuse(place, "This is complex, but a real number is needed here. Take re(...), im(...) or abs(...).");
  if (!sw_is_vector(&parser->scope->graph, e)) return PETSC_SUCCESS;
  return sw_refuse(place,
                   "This is a vector, but a number is needed here. Use it as in div(q), dot(q, grad(v)) or abs(q), "
                   "or take one component, as with dx(u) or dot(q, vec(1, 0)).");
}

PetscErrorCode sw_check_allowed(const SwParser *parser, const char *name, SwPlace place, SwExpr e) {
  const unsigned allowed = parser->allowed & ~SW_MAY_BE_COMPLEX, excess = sw_uses(&parser->scope->graph, e) & ~allowed;
  const char *rule = NULL;
  if (excess & SW_USES_STIFF) rule = "stiff(...) marks terms of an equation";
  else if (excess & SW_USES_NOISE)
    rule = "noise(...) stands only in the terms of an equation. To watch its path, add one such as dt(W) = noise(1)";
  else if (excess & SW_USES_RANDOM) rule = "random(...) serves only in initial data";
  else if (excess & (SW_USES_FIELDS | SW_USES_SPACE | SW_USES_TIME) && !allowed)
    rule = "this must be a constant, made of numbers and parameters";
  else if (excess & SW_USES_FIELDS) rule = "this formula cannot depend on the fields";
  else if (excess & SW_USES_REDUCTIONS) rule = "this formula cannot hold an integral, a mean or a value at a place";
  else if (excess & SW_USES_RATES)
    rule = "a field's time derivative stands only in the equations. Here, write out what it equals";
  else if (excess & SW_USES_SPACE) rule = "this formula cannot vary in space";
  else if (excess & SW_USES_TIME) rule = "this formula cannot vary in time";
  else if (excess & SW_USES_DERIVATIVES && !sw_is_vector(&parser->scope->graph, e))
    rule = "this formula cannot hold derivatives of the fields";
  return rule ? sw_refuse(place, "'%s' cannot be used here: %s.", name, rule) : PETSC_SUCCESS;
}

typedef struct {
  char text[48];
} Description;

static Description describe_grid(const SwGrid *grid) {
  Description about = {"there is no grid"};
  for (int axis = 0, length = 0; axis < grid->dimension; axis++) {
    if (!axis) length = snprintf(about.text, sizeof about.text, "the grid is %d-D, in", grid->dimension);
    length += snprintf(about.text + length, sizeof about.text - length, "%s %s",
                       !axis                        ? ""
                       : axis + 1 < grid->dimension ? ","
                                                    : " and",
                       sw_axis_name(grid, axis));
  }
  return about;
}

static bool is_value(const SwScope *scope, const char *name) {
  const bool is_variable = !strcmp(name, "t") || sw_axis_named(&scope->graph.grid, name) >= 0;
  return sw_scope_find(scope, name) || is_variable || !strcasecmp(name, "pi") || !strcmp(name, "π");
}

// The length of the first of two names that make up this one, as in uv or πx; or 0.
static int first_factor(const SwScope *scope, const char *name) {
  char start[SW_LONGEST_NAME + 1] = "";
  for (int length = 1; name[length]; length++) {
    start[length - 1] = name[length - 1];
    if (is_value(scope, start) && is_value(scope, name + length)) return length;
  }
  return 0;
}

PetscErrorCode sw_refuse_unknown_name(const SwParser *parser, const char *name, SwPlace place) {
  const SwScope *scope = parser->scope;
  if (sw_find_function(scope, name).name && strcasecmp(name, "gamma") != 0)
    return sw_refuse(place, "'%s' is a function: its argument goes in brackets, as in %s(...).", name, name);
  if (!strcasecmp(name, "nan") || !strcasecmp(name, "inf") || !strcasecmp(name, "infinity"))
    return sw_refuse(place, "'%s' is not a finite number.", name);
  if (!strcmp(name, "normal") && scope->dimension)
    return sw_refuse(place, "'normal' points out of a boundary, and stands only in a boundary condition.");
  if (!strcmp(name, "e")) return sw_refuse(place, "Unknown name 'e'. Define it, or for Euler's number write exp(1).");
  const bool is_constant = !(parser->allowed & SW_ANYTHING);
  if (is_constant && !name[1] && strchr("xyz", name[0]))
    return sw_refuse(
        place, "Unknown name '%s': this must be a constant. What varies in space goes under 'definitions'.", name);
  if (scope->dimension && name[0] >= 'x' && name[0] <= 'z' && !name[1])
    return sw_refuse(place, "Unknown name '%s': %s, so there is no such coordinate.", name,
                     describe_grid(&scope->graph.grid).text);
  SwNearest nearest = {.wrong = name};
  for (int kind = 0; kind < SW_NAME_KINDS; kind++)
    for (int i = 0; i < scope->names[kind].count; i++)
      if (scope->names[kind].items[i]->key[0]) sw_nearest_offer(&nearest, scope->names[kind].items[i]->key);
  sw_nearest_offer(&nearest, "pi");
  for (int axis = -1; axis < scope->dimension && !is_constant; axis++)
    sw_nearest_offer(&nearest, axis < 0 ? "t" : sw_axis_name(&scope->graph.grid, axis));
  const int length = first_factor(scope, name);
  if (length)
    return sw_refuse(place, "Unknown name '%s'.%s For a product, write %.*s*%s.", name, sw_nearest_hint(&nearest),
                     length, name, name + length);
  const bool may_be_field = parser->allowed & SW_USES_STIFF;
  return sw_refuse(place, "Unknown name '%s': it is no parameter%s.%s", name,
                   may_be_field ? " or definition, and has no equation" : " or definition", sw_nearest_hint(&nearest));
}

bool sw_shorthand_stem(const SwScope *scope, const char *word, char stem[SW_LONGEST_NAME + 1]) {
  const char *suffix = strrchr(word, '_');
  stem[0] = 0;
  if (!strncmp(word, "Δ", strlen("Δ"))) snprintf(stem, SW_LONGEST_NAME + 1, "%s", word + strlen("Δ"));
  else if (suffix && suffix[1] && sw_is_all_variables(scope, suffix + 1))
    snprintf(stem, SW_LONGEST_NAME + 1, "%.*s", (int)(suffix - word), word);
  return stem[0];
}

bool sw_is_built_in_name(const SwScope *scope, const char *name) {
  static const char *const others[] = {"nan", "inf", "infinity"};
  for (size_t i = 0; i < sizeof others / sizeof *others; i++)
    if (!strcasecmp(name, others[i])) return true;
  if (sw_find_function(scope, name).name) return strcasecmp(name, "gamma") != 0;
  return !strcmp(name, "i") || (is_value(scope, name) && !sw_scope_find(scope, name));
}

SwName *sw_name_in_word(const SwScope *scope, const char *word) {
  SwName *own = sw_scope_find(scope, word);
  char stem[SW_LONGEST_NAME + 1];
  if (own || !sw_shorthand_stem(scope, word, stem)) return own;
  own = sw_scope_find(scope, stem);
  const char *suffix = strrchr(word, '_');
  if (own || !suffix || !suffix[1] || !sw_is_all_variables(scope, suffix + 1))
    return own && own->kind != SW_PARAMETER_NAME ? own : NULL;
  snprintf(stem, sizeof stem, "%.*s", (int)(suffix - word), word); // Δp_x, where Δp is the user's
  own = sw_scope_find(scope, stem);
  return own && own->kind != SW_PARAMETER_NAME ? own : NULL;
}

PetscErrorCode sw_check_callable(const SwParser *parser, const char *name, SwPlace place) {
  if (sw_find_complex_part(parser->scope, name) != SW_NO_PART) return PETSC_SUCCESS;
  const SwBuiltIn function = sw_find_function(parser->scope, name);
  const int dimension = parser->scope->dimension;
  const SwName *own = sw_scope_find(parser->scope, name);
  if (own && own->table) return PETSC_SUCCESS;
  if (!function.name && own && own->kind != SW_PARAMETER_NAME)
    return sw_refuse(place, "'%s' is not a function: it stands without arguments. For a product, write %s*(...).", name,
                     name);
  if (is_value(parser->scope, name) &&
      (!function.name || function.op == SW_OP_NOISE || !strcasecmp(name, "gamma") || !strcmp(name, "Δ")))
    return sw_refuse(place, "'%s' is not a function. For a product, write %s*(...).", name, name);
  if (!function.name) {
    SwNearest nearest = {.wrong = name};
    sw_offer_functions(&nearest);
    for (SwReductionKind kind = SW_INTEGRAL; kind <= SW_MEAN; kind++)
      sw_nearest_offer(&nearest, sw_reduction_name(kind));
    const bool mixed = name[0] == 'd' && name[1] && sw_is_all_variables(parser->scope, name + 1);
    return sw_refuse(place, "Unknown function '%s'.%s", name,
                     mixed ? " Nest the derivatives, as in dx(dy(u))." : sw_nearest_hint(&nearest));
  }
  if (function.axis == SW_ABSENT_AXIS || (function.axis == SW_ALL_AXES && !dimension))
    return sw_refuse(place, "'%s' cannot be used: %s.", name, describe_grid(&parser->scope->graph.grid).text);
  if (function.axis == SW_BOUNDARY_NORMAL && !parser->at_boundary)
    return sw_refuse(place, "'%s' is the derivative out of a boundary, and stands only in a boundary condition.", name);
  return PETSC_SUCCESS;
}
