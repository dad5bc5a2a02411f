#include "physics/plan/weights.h"

// A cube of points around the one that the pass is run on.
typedef struct {
  SwKernel *kernel;
  SwRow row;
  SwLine zero, *variations;
  double *impulse; // its centre
} Probe;

// Of all an output's reads of a slot; with a negative reach if there are none.
static SwShape shape_of(const SwPass *pass, int output, int slot) {
  SwShape shape = {{-1, -1, -1}, false};
  for (const SwRead *read = pass->reads; read < pass->reads + pass->read_count; read++)
    if (read->output == output && read->slot == slot) sw_shape_include(&shape, &read->shape);
  return shape;
}

static PetscErrorCode add_weights(Probe *probe, int output, int slot, SwShape shape, SwPassWeights *weights) {
  int *count = &weights->starts[output + 1];
  probe->variations[slot].at = probe->impulse;
  for (int k = -shape.reach[2]; k <= shape.reach[2]; k++)
    for (int j = -shape.reach[1]; j <= shape.reach[1]; j++)
      for (int i = -shape.reach[0]; i <= shape.reach[0]; i++) {
        if (!sw_shape_holds(&shape, i, j, k)) continue;
        double *point = probe->impulse + i + probe->zero.y[j] + probe->zero.z[k];
        *point = 1;
        probe->kernel(&probe->row);
        *point = 0;
        if (*probe->row.out[output] == 0) continue;
        PetscCall(PetscRealloc((*count + 1) * sizeof(SwPassWeight), &weights->at));
        weights->at[(*count)++] = (SwPassWeight){slot, {i, j, k}, *probe->row.out[output]};
      }
  probe->variations[slot] = probe->zero;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_pass_weights_create(const SwSetting *setting, const SwPass *pass, SwPassWeights *weights) {
  int reach = 1;
  for (int n = 0; n < 3 * pass->read_count; n++) reach = PetscMax(reach, pass->reads[n / 3].shape.reach[n % 3]);
  const ptrdiff_t width = 2 * reach + 1, volume = width * width * width, slots = pass->first_slot;
  double *cubes, *results, **out;
  ptrdiff_t *steps;
  SwLine *lines;
  PetscCall(PetscCalloc5(2 * volume, &cubes, pass->outputs, &results, pass->outputs, &out, 2 * width, &steps, 2 * slots,
                         &lines));
  for (ptrdiff_t n = 0; n < width; n++) {
    steps[n] = (n - reach) * width;
    steps[width + n] = steps[n] * width;
  }
  Probe probe = {pass->tangent ? pass->tangent : pass->kernel, .variations = lines + slots,
                 .impulse = cubes + volume + volume / 2};
  probe.zero = (SwLine){cubes + volume / 2, steps + reach, steps + width + reach};
  probe.row = (SwRow){
      1, pass->tangent ? lines : probe.variations, out, probe.variations, .x = setting->grid.lower, .setting = setting};
  for (int n = 0; n < 2 * slots; n++) lines[n] = probe.zero;
  for (int n = 0; n < pass->outputs; n++) out[n] = &results[n];

  *weights = (SwPassWeights){0};
  PetscCall(PetscCalloc1(pass->outputs + 1, &weights->starts));
  for (int output = 0; output < pass->outputs; output++) {
    weights->starts[output + 1] = weights->starts[output];
    for (int slot = 0; slot < slots; slot++)
      PetscCall(add_weights(&probe, output, slot, shape_of(pass, output, slot), weights));
  }
  return PetscFree5(cubes, results, out, steps, lines);
}

PetscErrorCode sw_pass_weights_destroy(SwPassWeights *weights) {
  PetscCall(PetscFree(weights->starts));
  return PetscFree(weights->at);
}
