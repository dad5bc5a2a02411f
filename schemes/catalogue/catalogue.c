// Gathers the records into one list, and derives the coefficients that they leave out.
#include "schemes/catalogue/collocation.h"
#include "schemes/catalogue/differencing.h"
#include "schemes/catalogue/multistep.h"
#include "schemes/catalogue/records.h"

#include <stdlib.h>
#include <strings.h>

static const SwScheme *const lists[] = {sw_explicit_records,    sw_additive_records,   sw_multistep_records,
                                        sw_collocation_records, sw_rosenbrock_records, sw_exponential_records,
                                        sw_stochastic_records};

#define MAX_RECORDS 128
#define MAX_DERIVED 4096

static struct {
  SwScheme records[MAX_RECORDS];
  double derived[MAX_DERIVED];
  int size, derived_count;
} catalogue;

static double *reserve(int count) {
  if (catalogue.derived_count + count > MAX_DERIVED) abort(); // the catalogue has outgrown its tables
  catalogue.derived_count += count;
  return catalogue.derived + catalogue.derived_count - count;
}

static void derive_nodes(int stages, SwTableau *table) {
  if (!table->a) return;
  double *c = reserve(stages);
  sw_row_sums(stages, table->a, c);
  table->c = c;
}

static void derive_collocation(SwScheme *scheme) {
  const int s = scheme->stages;
  double *a = reserve(s * s), *b = reserve(s), *c = reserve(s);
  sw_collocation_nodes((SwCollocationKind)scheme->variant, s, c);
  sw_collocation_tableau(s, c, a, b);
  scheme->implicit_table = (SwTableau){.a = a, .b = b, .c = c};
}

static void derive_multistep(SwScheme *scheme) {
  const SwMultistepKind kind = (SwMultistepKind)scheme->variant;
  const int steps = sw_multistep_steps(kind, scheme->order);
  const bool paired = kind == SW_ADAMS_PREDICTOR_CORRECTOR || kind == SW_SEMI_IMPLICIT_BDF;
  double *alpha = reserve(steps + 1), *beta = reserve(steps + 1), *beta_explicit = paired ? reserve(steps + 1) : NULL;
  double times[SW_MAX_STEPS + 1];
  for (int j = 0; j <= steps; j++) times[j] = 1 - j;
  sw_multistep_coefficients(kind, scheme->order, times, alpha, beta, beta_explicit);
  scheme->multistep = (SwMultistep){steps, alpha, beta, beta_explicit};
}

static void derive_from_differencing(SwScheme *scheme) {
  const int s = scheme->stages;
  double *a = reserve((s + 2) * s), *b = a + s * s;
  sw_differencing_tableau(scheme, a);
  scheme->explicit_table = (SwTableau){a, b, scheme->embedded_order ? b + s : NULL, scheme->differencing->c};
}

static void gather(void) {
  if (catalogue.size) return;
  for (size_t list = 0; list < sizeof lists / sizeof *lists; list++) {
    for (const SwScheme *record = lists[list]; record->name; record++) {
      if (catalogue.size == MAX_RECORDS) abort();
      SwScheme *scheme = &catalogue.records[catalogue.size++];
      *scheme = *record;
      derive_nodes(scheme->stages, &scheme->explicit_table);
      derive_nodes(scheme->stages, &scheme->implicit_table);
      if (scheme->differencing) derive_from_differencing(scheme);
      if (scheme->family == SW_IMPLICIT_RK && !scheme->implicit_table.a) derive_collocation(scheme);
      if (scheme->family == SW_MULTISTEP && !scheme->multistep.alpha) derive_multistep(scheme);
    }
  }
}

int sw_catalogue_size(void) {
  gather();
  return catalogue.size;
}

const SwScheme *sw_catalogue_entry(int index) {
  gather();
  return &catalogue.records[index];
}

const SwScheme *sw_catalogue_find(const char *name) {
  gather();
  for (int i = 0; i < catalogue.size; i++)
    if (strcasecmp(catalogue.records[i].name, name) == 0) return &catalogue.records[i];
  return NULL;
}
