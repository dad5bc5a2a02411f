// stepwell scheme: order and stability, computed from the coefficients.
#include "app/case/scheme_file.h"
#include "app/studies/scheme_findings.h"
#include "app/studies/study.h"
#include "physics/basics/nearest.h"
#include "schemes/stepwell.h"

#include <strings.h>

// ---- Finding

static PetscErrorCode refuse_name(SwText name) {
  SwNearest nearest = {.wrong = name.text};
  PetscErrorCode (*constructor)(TS);
  PetscCall(PetscFunctionListFind(TSList, name.text, &constructor));
  if (constructor || strcasecmp(name.text, "auto") == 0)
    return sw_refuse(name.place,
                     "'%s' stands for no one set of coefficients here. `stepwell list` names the schemes that do.",
                     name.text);
  for (int i = 0; i < sw_catalogue_size(); i++) sw_nearest_offer(&nearest, sw_catalogue_entry(i)->name);
  return sw_refuse(name.place, "unknown scheme '%s'.%s `stepwell list` shows them all.", name.text,
                   sw_nearest_hint(&nearest));
}

static PetscErrorCode analyse(SwText name, json_t *schemes) {
  const SwScheme *scheme = sw_catalogue_find(name.text);
  SwSchemeFile *file = NULL;
  json_t *findings;
  if (!scheme && !strpbrk(name.text, "./")) return refuse_name(name);
  if (!scheme) PetscCall(sw_scheme_file_read(PETSC_COMM_WORLD, name, &file));
  PetscCall(sw_scheme_findings(file ? &file->scheme : scheme, &findings));
  json_array_append_new(schemes, findings);
  return sw_scheme_file_destroy(&file);
}

static PetscErrorCode analyse_list(SwStudy *study, const char *list, json_t *schemes, int *asked) {
  for (size_t length; *list; list += length + (list[length] == ',')) {
    char name[PETSC_MAX_PATH_LEN];
    SwRefusal refusal;
    bool refused;
    if (!(length = strcspn(list, ","))) continue;
    snprintf(name, sizeof name, "%.*s", (int)length, list);
    PetscCall(sw_study_expect_refusal(&refusal));
    PetscCall(sw_study_caught(&refusal, analyse((SwText){name, {.source = "stepwell scheme"}}, schemes), &refused));
    if (refused) sw_study_skip(study, name, refusal.message);
    ++*asked;
  }
  return PETSC_SUCCESS;
}

// One scheme's findings also stand at the top level, where scripts look for them.
static PetscErrorCode investigate(SwStudy *study, int *status) {
  json_t *schemes = json_array();
  int asked = 0;
  json_object_set_new(study->findings, "schemes", schemes);
  for (int i = 0; i < study->line->operand_count; i++)
    PetscCall(analyse_list(study, study->line->operands[i], schemes, &asked));
  if (!asked) return sw_refuse((SwPlace){.source = "stepwell scheme"}, "name a scheme or a scheme file");
  if (!json_array_size(schemes)) *status = SW_EXIT_BAD_INPUT;
  else if (asked == 1) json_object_update(study->findings, json_array_get(schemes, 0));
  return PETSC_SUCCESS;
}

// ---- Printing

// A fraction with a small denominator if the number is one, found from its continued fraction.
static SwCell as_fraction(double x) {
  SwCell cell;
  double rest = x, numerator[2] = {0, 1}, denominator[2] = {1, 0};
  snprintf(cell.text, sizeof cell.text, "%.8g", x);
  while (denominator[1] < 1e5 && x < 1e9) {
    const double whole = floor(rest), p = whole * numerator[1] + numerator[0],
                 q = whole * denominator[1] + denominator[0];
    if (q <= 1e5 && fabs(p / q - x) <= 1e-13 * x) {
      snprintf(cell.text, sizeof cell.text, q == 1 ? "%.0f" : "%.0f/%.0f", p, q);
      break;
    }
    numerator[0] = numerator[1], numerator[1] = p, denominator[0] = denominator[1], denominator[1] = q;
    rest = 1 / (rest - whole);
  }
  return cell;
}

static void print_polynomial(const json_t *coefficients, const char *variable) {
  bool first = true;
  for (size_t k = 0; k < json_array_size(coefficients); k++) {
    const double coefficient = json_number_value(json_array_get(coefficients, k));
    if (coefficient == 0) continue;
    const SwCell size = as_fraction(fabs(coefficient));
    fputs(coefficient < 0 ? (first ? "-" : " - ") : first ? "" : " + ", stdout);
    if (!k || strcmp(size.text, "1") != 0) printf("%s%s", size.text, k ? " " : "");
    if (k) fputs(variable, stdout);
    if (k > 1) printf("^%zu", k);
    first = false;
  }
  if (first) putchar('0');
}

static void print_labelled(const char *label, const json_t *coefficients, const char *variable) {
  if (!coefficients) return;
  printf("  %-20s %s", "", label);
  print_polynomial(coefficients, variable);
  putchar('\n');
}

static void print_polynomials(const json_t *part) {
  const json_t *denominator = json_object_get(part, "denominator"), *row;
  const char *region = sw_json_text(part, "region");
  size_t j;
  printf("  %-20s ", "with z = λΔt  ");
  if (strcmp(region, "exact") == 0) puts("R(z) = exp(z)");
  else if (json_object_get(part, "rho")) {
    puts("the roots of ρ(ζ) - z σ(ζ)");
    print_labelled("ρ = ", json_object_get(part, "rho"), "ζ");
    print_labelled("σ = ", json_object_get(part, "sigma"), "ζ");
  } else if (denominator) {
    puts(json_array_size(denominator) > 1 ? "R(z) = P(z) / Q(z)" : "R(z) = P(z)");
    print_labelled("P = ", json_object_get(part, "numerator"), "z");
    if (json_array_size(denominator) > 1) print_labelled("Q = ", denominator, "z");
  } else {
    puts("the roots of Σ p_j(z) ζ^j");
    json_array_foreach(json_object_get(part, "characteristic"), j, row) {
      char label[32];
      snprintf(label, sizeof label, "p_%zu = ", j);
      print_labelled(label, row, "z");
    }
  }
}

static SwCell stability_class(const json_t *part) {
  if (!sw_json_flag(part, "zero_stable")) return (SwCell){"not zero-stable"};
  if (sw_json_flag(part, "l_stable")) return (SwCell){"L-stable"};
  if (sw_json_flag(part, "a_stable")) return (SwCell){"A-stable"};
  if (sw_json_real(part, "alpha_degrees", 0) > 0) return sw_cell(part, "alpha_degrees", "A(%.2f deg)-stable", "");
  return (SwCell){"conditional"};
}

// A limit is cut off, not rounded, so that the printed figure is stable.
static SwCell limit(const json_t *part, const char *key) {
  SwCell cell = {"unbounded"};
  const double value = sw_json_real(part, key, INFINITY);
  if (isfinite(value)) snprintf(cell.text, sizeof cell.text, "%.10g", floor(value * 1e4 + 1e-4) / 1e4);
  return cell;
}

static const char *yes_or_no(const json_t *part, const char *key) { return sw_json_flag(part, key) ? "yes" : "no"; }

static void print_stability(const char *heading, const json_t *part) {
  printf("\n%s\n", heading);
  print_polynomials(part);
  printf("  %-20s %s\n", "zero-stable", yes_or_no(part, "zero_stable"));
  printf("  %-20s %s\n", "A-stable", yes_or_no(part, "a_stable"));
  if (!sw_json_flag(part, "a_stable") && sw_json_real(part, "alpha_degrees", 0) > 0)
    printf("  %-21s %.2f degrees\n", "A(α)-stable", sw_json_real(part, "alpha_degrees", 0));
  printf("  %-20s %s\n", "L-stable", yes_or_no(part, "l_stable"));
  printf("  %-20s %s\n", "growth at infinity", sw_cell(part, "growth_at_infinity", "%.6g", "unbounded").text);
  printf("  %-20s %s\n", "real limit", limit(part, "real_limit").text);
  printf("  %-20s %s\n", "imaginary limit", limit(part, "imaginary_limit").text);
}

static void print_accuracy(const json_t *scheme) {
  const json_t *failure;
  const int order = (int)sw_json_real(scheme, "order", 0),
            failures = (int)sw_json_real(scheme, "failed_condition_count", 0);
  size_t i;
  printf("\nAccuracy\n  %-20s %s%d%s\n", "order", sw_json_flag(scheme, "order_is_lower_bound") ? "at least " : "",
         order,
         sw_json_flag(scheme, "order_is_computed") ? "" : " (by construction: the coefficients are not constants)");
  printf("  %-20s %s\n", "embedded order", sw_cell(scheme, "embedded_order", "%.0f", "none").text);
  printf("  %-20s %s\n", "stage order", sw_cell(scheme, "stage_order", "%.0f", "-").text);
  printf("  %-20s %s\n", "error constant", sw_cell(scheme, "error_constant", "%.4g", "-").text);
  if (failures) printf("  %-20s %d of order %d\n", "conditions that fail", failures, order + 1);
  json_array_foreach(json_object_get(scheme, "failed_conditions"), i, failure)
      printf("  %-20s %s, off by %.3g\n", "", sw_json_text(failure, "condition"), sw_json_real(failure, "defect", NAN));
}

static void print_one(const json_t *scheme) {
  const json_t *explicit_part = json_object_get(scheme, "explicit_part");
  const char *unit = json_object_get(scheme, "steps") ? "steps" : "stages";
  const int count = (int)sw_json_real(scheme, unit, 0);
  printf("%s: %s", sw_json_text(scheme, "name"), sw_json_text(scheme, "family"));
  if (count) printf(", %d %.*s", count, (int)strlen(unit) - (count == 1), unit);
  printf(" (%s)\n", sw_json_text(scheme, "source"));
  print_accuracy(scheme);
  print_stability(explicit_part ? "Stability on the stiff part" : "Stability", scheme);
  if (explicit_part) print_stability("Stability on the nonstiff part", explicit_part);
  if (*sw_json_text(scheme, "note")) printf("\n%s\n", sw_json_text(scheme, "note"));
}

static void print(const json_t *findings) {
  const json_t *schemes = json_object_get(findings, "schemes"), *scheme;
  const char *format = "%-23s %5s %8s %11s %14s  %-19s %10s %15s\n";
  size_t i;
  if (json_array_size(schemes) == 1) {
    print_one(json_array_get(schemes, 0));
    return;
  }
  printf(format, "scheme", "order", "embedded", "stage order", "error constant", "stability", "real limit",
         "imaginary limit");
  json_array_foreach(schemes, i, scheme) {
    const json_t *part = json_object_get(scheme, "explicit_part");
    printf(format, sw_json_text(scheme, "name"), sw_cell(scheme, "order", "%.0f", "").text,
           sw_cell(scheme, "embedded_order", "%.0f", "-").text, sw_cell(scheme, "stage_order", "%.0f", "-").text,
           sw_cell(scheme, "error_constant", "%.3g", "-").text, stability_class(scheme).text,
           limit(scheme, "real_limit").text, limit(scheme, "imaginary_limit").text);
    if (part)
      printf(format, "  its nonstiff part", "", "", "", "", stability_class(part).text, limit(part, "real_limit").text,
             limit(part, "imaginary_limit").text);
  }
}

static PetscErrorCode execute(const SwCommandLine *line, int *status) {
  return sw_study_conduct(&(SwStudyKind){investigate, print}, line, status);
}

const SwCommand sw_scheme_command = {.name = "scheme",
                                     .operand = "NAME|FILE...",
                                     .summary = "compute the order and stability of schemes from their coefficients",
                                     .options = (const SwOption[]){SW_STUDY_OPTIONS, {0}},
                                     .execute = execute};
