#include "physics/plan/impulses.h"

// A cube of points around the one that the kernel is run on.
typedef struct {
  SwKernel *kernel;
  SwRow row;
  SwLine zero, *variations;
  double *impulse; // its centre
} Probe;

// Of all an output's reads of a slot; with a negative reach if there are none.
static SwShape shape_of(const SwPlanStep *step, int output, int slot) {
  SwShape shape = {{-1, -1, -1}, false};
  for (const SwRead *read = step->reads; read < step->reads + step->read_count; read++)
    if (read->output == output && read->slot == slot) sw_shape_include(&shape, &read->shape);
  return shape;
}

static PetscErrorCode add_weights(Probe *probe, int output, int slot, SwShape shape, SwWeights *weights) {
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
        PetscCall(PetscRealloc((*count + 1) * sizeof(SwWeight), &weights->at));
        weights->at[(*count)++] = (SwWeight){slot, {i, j, k}, *probe->row.out[output]};
      }
  probe->variations[slot] = probe->zero;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_impulse_responses(const SwSetting *setting, const SwPlanStep *step, double t, double *slots,
                                    SwWeights *weights) {
  int reach = 1;
  for (int n = 0; n < 3 * step->read_count; n++) reach = PetscMax(reach, step->reads[n / 3].shape.reach[n % 3]);
  const ptrdiff_t width = 2 * reach + 1, volume = width * width * width, inputs = step->first_slot;
  double *cubes, *results, **out; // a cube of zeros, one for the impulse, and one for each slot
  ptrdiff_t *strides;
  SwLine *lines;
  PetscCall(PetscCalloc5((2 + inputs) * volume, &cubes, step->outputs, &results, step->outputs, &out, 2 * width,
                         &strides, 2 * inputs, &lines));
  for (ptrdiff_t n = 0; n < width; n++) {
    strides[n] = (n - reach) * width;
    strides[width + n] = strides[n] * width;
  }
  Probe probe = {step->needs_tangent ? step->tangent.function : step->kernel.function, .variations = lines + inputs,
                 .impulse = cubes + volume + volume / 2};
  probe.zero = (SwLine){cubes + volume / 2, strides + reach, strides + width + reach};
  probe.row = (SwRow){1, lines, out, probe.variations, .t = t, .x = setting->grid.lower, .setting = setting};
  for (ptrdiff_t n = 0; n < inputs * volume; n++) cubes[2 * volume + n] = slots[n / volume];
  for (int n = 0; n < 2 * inputs; n++) lines[n] = probe.zero;
  for (int n = 0; n < inputs; n++) lines[n].at += (2 + n) * volume;
  for (int n = 0; n < step->outputs; n++) out[n] = &results[n];
  step->kernel.function(&probe.row);
  PetscCall(PetscArraycpy(slots + inputs, results, step->outputs));
  if (!step->needs_tangent) probe.row.in = probe.variations;

  *weights = (SwWeights){0};
  PetscCall(PetscCalloc1(step->outputs + 1, &weights->starts));
  for (int output = 0; output < step->outputs; output++) {
    weights->starts[output + 1] = weights->starts[output];
    for (int slot = 0; slot < inputs; slot++)
      PetscCall(add_weights(&probe, output, slot, shape_of(step, output, slot), weights));
  }
  return PetscFree5(cubes, results, out, strides, lines);
}
