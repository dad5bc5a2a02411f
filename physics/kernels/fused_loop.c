#include "physics/kernels/fused_loop.h"

PetscErrorCode sw_loop_create(const SwLayout *layout, int ports, SwFusedLoop **result) {
  SwFusedLoop *loop;
  PetscCall(PetscNew(&loop));
  *result = loop;
  loop->layout = layout;
  loop->front = layout->mesh->grid.dimension == 2 ? 1 : 2;
  loop->middle = 3 - loop->front;
  loop->port_count = ports;
  return PetscCalloc1(ports, &loop->ports);
}

PetscErrorCode sw_row_operation_destroy(SwRowOperation *operation) {
  PetscCall(PetscFree(operation->weights));
  if (operation->kept) PetscCall(PetscFree(operation->kept->values));
  PetscCall(PetscFree(operation->kept));
  return PetscFree3(operation->operands, operation->lines, operation->out);
}

PetscErrorCode sw_loop_destroy(SwFusedLoop **handle) {
  SwFusedLoop *loop = *handle;
  if (!loop) return PETSC_SUCCESS;
  for (int n = 0; n < loop->operation_count; n++) PetscCall(sw_row_operation_destroy(&loop->operations[n]));
  for (int n = 0; n < loop->buffer_count; n++) PetscCall(PetscFree(loop->buffers[n].steps));
  for (int n = 0; n < loop->port_count; n++) PetscCall(sw_halo_destroy(&loop->ports[n].halo));
  PetscCall(PetscFree(loop->operations));
  PetscCall(PetscFree(loop->buffers));
  PetscCall(PetscFree(loop->ports));
  PetscCall(PetscFree3(loop->storage, loop->x, loop->row_steps));
  return PetscFree(*handle);
}

static PetscErrorCode add_buffers(SwFusedLoop *loop, int count, int *first) {
  PetscCall(PetscRealloc((loop->buffer_count + count) * sizeof(SwBuffer), &loop->buffers));
  *first = loop->buffer_count;
  while (count--) loop->buffers[loop->buffer_count++] = (SwBuffer){.planes = 1};
  return PETSC_SUCCESS;
}

// Appends an operation that writes the buffers from `written` on.
static PetscErrorCode add(SwFusedLoop *loop, SwRowOperation operation, const SwOperand *reads, int written) {
  operation.line_count = PetscMax(operation.line_count, operation.read_count);
  PetscCall(PetscCalloc3(operation.read_count + operation.write_count, &operation.operands, operation.line_count,
                         &operation.lines, operation.write_count, &operation.out));
  for (int n = 0; n < operation.read_count; n++) operation.operands[n] = reads[n];
  for (int n = 0; n < operation.write_count; n++)
    operation.operands[operation.read_count + n] = (SwOperand){.buffer = written + n, .slot = n};
  PetscCall(PetscRealloc((loop->operation_count + 1) * sizeof operation, &loop->operations));
  loop->operations[loop->operation_count++] = operation;
  return PETSC_SUCCESS;
}

// The same for one that reads, point by point, the buffers firsts[n] + shift, or if firsts is NULL, n + shift.
static PetscErrorCode add_pointwise(SwFusedLoop *loop, SwRowOperation operation, const int *firsts, int shift,
                                    int written) {
  SwOperand *reads;
  PetscCall(PetscMalloc1(operation.read_count, &reads));
  for (int n = 0; n < operation.read_count; n++)
    reads[n] = (SwOperand){.buffer = (firsts ? firsts[n] : n) + shift, .slot = n};
  PetscCall(add(loop, operation, reads, written));
  return PetscFree(reads);
}

static PetscErrorCode add_source(SwFusedLoop *loop, SwRowOperationKind kind, int port, SwFieldGroup group, int state) {
  PetscCall(add(loop, (SwRowOperation){kind, .write_count = group.count, .port = port}, NULL, state));
  SwOperand *writes = loop->operations[loop->operation_count - 1].operands;
  for (int n = 0; n < group.count; n++) writes[n].buffer = state + sw_group_field(group, n);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_loop_load(SwFusedLoop *loop, int port, int *state) {
  PetscCall(add_buffers(loop, loop->layout->fields, state));
  return add_source(loop, SW_LOAD, port, (SwFieldGroup){.count = loop->layout->fields}, *state);
}

PetscErrorCode sw_loop_load_groups(SwFusedLoop *loop, int first_port, int seeded, int *state) {
  PetscCall(add_buffers(loop, loop->layout->fields, state));
  for (int group = 0; group <= loop->layout->constraint_count; group++)
    PetscCall(add_source(loop, group == seeded ? SW_SEED : SW_LOAD, first_port + group,
                         sw_layout_group(loop->layout, group), *state));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_loop_sum(SwFusedLoop *loop, int count, const int *states, int number, int *sum) {
  const SwRowOperation operation = {SW_SUM, .read_count = count, .write_count = 1, .number = number};
  PetscCall(add_buffers(loop, loop->layout->fields, sum));
  for (int field = 0; field < loop->layout->fields; field++)
    PetscCall(add_pointwise(loop, operation, states, field, *sum + field));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_loop_store(SwFusedLoop *loop, int first, int count, int overhang, int port) {
  const SwRowOperation operation = {SW_STORE, .read_count = count, .port = port, .overhang = overhang};
  return add_pointwise(loop, operation, NULL, first, 0);
}

PetscErrorCode sw_loop_reduce(SwFusedLoop *loop, SwRowOperationKind kind, const int *firsts, int count, int number) {
  const SwRowOperation operation = {kind, .read_count = kind == SW_NORM ? 3 : 1, .number = number};
  for (int n = 0; n < count; n++) PetscCall(add_pointwise(loop, operation, firsts, n, 0));
  return PETSC_SUCCESS;
}

// Axis by axis, each over the ghosts of those before it, which fills the corners.
PetscErrorCode sw_loop_extend(SwFusedLoop *loop, int state, int field, const int reach[3], bool variation, int number) {
  for (int axis = 0; axis < 3; axis++) {
    if (loop->layout->mesh->grid.periodic[axis] || reach[axis] <= 0) continue;
    const SwBoundary *boundaries = loop->layout->boundaries[field].at[axis];
    SwOperand read = {.buffer = state + field};
    const int depth =
        PetscMax(sw_boundary_depth(&boundaries[0], reach[axis]), sw_boundary_depth(&boundaries[1], reach[axis]));
    read.shape.reach[axis] = reach[axis] + depth - 1;
    const SwRowOperation operation = {SW_EXTEND,    .read_count = 1,          .write_count = 1,      .number = number,
                                      .axis = axis, .boundaries = boundaries, .variation = variation};
    PetscCall(add(loop, operation, &read, read.buffer));
    loop->buffers[read.buffer].extended = true;
  }
  return PETSC_SUCCESS;
}

static void copy_row(const SwRow *row) { memcpy(row->out[0], row->in[0].at, row->count * sizeof(double)); }

// Gives a plan's first slots the fields of a state, with ghosts. Ghosts that a state has may be for another time,
// so it is then copied.
static PetscErrorCode fill_field_slots(SwFusedLoop *loop, const SwEvaluationPlan *plan, int state, bool variation,
                                       int number, int *slots) {
  const int fields = loop->layout->fields;
  int copy = state;
  for (int field = 0; field < fields && copy == state; field++)
    if (loop->buffers[state + field].extended) PetscCall(add_buffers(loop, fields, &copy));
  for (int field = 0; field < fields; field++) {
    const SwRowOperation copying = {SW_KERNEL_CALL, .read_count = 1, .write_count = 1, .number = number,
                                    .kernel = copy_row};
    if (copy != state) PetscCall(add_pointwise(loop, copying, &state, field, copy + field));
    PetscCall(sw_loop_extend(loop, copy, field, plan->reach[field], variation, number));
    slots[field] = copy + field;
  }
  return PETSC_SUCCESS;
}

// Adds an operand for each slot that a step reads, as line `first_line` + slot.
static void list_reads(const SwPlanStep *step, const int *slots, int first_line, SwOperand *reads, int *count) {
  for (const SwRead *read = step->reads; read < step->reads + step->read_count; read++) {
    int n = 0;
    while (n < *count && reads[n].slot != first_line + read->slot) n++;
    if (n == *count) reads[(*count)++] = (SwOperand){.buffer = slots[read->slot], .slot = first_line + read->slot};
    sw_shape_include(&reads[n].shape, &read->shape);
  }
}

// Runs a step's kernel on `slots` and fills further ones. With `values`, the slots are variations about those, and
// it runs the tangent.
static PetscErrorCode add_kernel(SwFusedLoop *loop, const SwPlanStep *step, const int *values, int *slots, int number) {
  SwRowOperation operation = {SW_KERNEL_CALL, .write_count = step->outputs, .number = number,
                              .variation = values != NULL};
  const SwKernelCall *call = values ? &step->tangent : &step->kernel;
  operation.kernel = call->function;
  if (step->fixed && !values) PetscCall(PetscNew(&operation.kept));
  operation.setting = loop->layout->setting;
  if (call->constants) operation.setting.parameters = call->constants;
  operation.line_count = (values ? 2 : 1) * step->first_slot;
  SwOperand *reads;
  PetscCall(PetscMalloc1(2 * step->read_count, &reads));
  if (values) list_reads(step, values, 0, reads, &operation.read_count);
  list_reads(step, slots, values ? step->first_slot : 0, reads, &operation.read_count);
  int first;
  PetscCall(add_buffers(loop, step->outputs, &first));
  for (int output = 0; output < step->outputs; output++) slots[step->first_slot + output] = first + output;
  PetscCall(add(loop, operation, reads, first));
  return PetscFree(reads);
}

static SwOperand shifted(int buffer, int slot, const int shift[3]) {
  SwOperand read = {buffer, slot, .shape.box = shift[1] && shift[2]};
  for (int axis = 0; axis < 3; axis++) {
    read.shift[axis] = shift[axis];
    read.shape.reach[axis] = abs(shift[axis]);
  }
  return read;
}

static PetscErrorCode add_weighted_sum(SwFusedLoop *loop, const SwPlanStep *step, int *slots) {
  int first;
  PetscCall(add_buffers(loop, step->outputs, &first));
  for (int output = 0; output < step->outputs; output++) {
    const int start = step->weights.starts[output], count = step->weights.starts[output + 1] - start;
    SwRowOperation operation = {SW_SUM, .read_count = count, .write_count = 1};
    SwOperand *reads;
    PetscCall(PetscMalloc1(count, &reads));
    PetscCall(PetscMalloc1(count + 1, &operation.weights));
    for (int n = 0; n < count; n++) {
      const SwWeight *weight = &step->weights.at[start + n];
      reads[n] = shifted(slots[weight->slot], n, weight->offset);
      operation.weights[n] = weight->value;
    }
    slots[step->first_slot + output] = first + output;
    PetscCall(add(loop, operation, reads, first + output));
    PetscCall(PetscFree(reads));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode add_step(SwFusedLoop *loop, const SwPlanStep *step, const int *values, int *slots, int number) {
  switch (step->kind) {
  case SW_LOCAL_KERNEL: return add_kernel(loop, step, values, slots, number);
  case SW_WEIGHTED_SUM: return add_weighted_sum(loop, step, slots);
  case SW_MAXIMUM: return sw_loop_reduce(loop, SW_LARGEST, &slots[step->reads->slot], 1, number);
  case SW_SOLVE: break; // done before the loop runs
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_loop_apply(SwFusedLoop *loop, const SwEvaluationPlan *plan, int state, int variation, int number,
                             int *result) {
  if (!plan->step_count) return sw_loop_sum(loop, 0, NULL, number, result);
  int *values, *variations;
  PetscCall(PetscMalloc2(plan->slot_count, &values, plan->slot_count, &variations));
  PetscCall(fill_field_slots(loop, plan, state, false, number, values));
  if (variation >= 0) PetscCall(fill_field_slots(loop, plan, variation, true, number, variations));
  for (const SwPlanStep *step = plan->steps; step < plan->steps + plan->step_count; step++) {
    PetscCall(add_step(loop, step, NULL, values, number));
    if (variation >= 0) PetscCall(add_step(loop, step, step->needs_tangent ? values : NULL, variations, number));
  }
  if (sw_last_step(plan)->outputs) *result = (variation >= 0 ? variations : values)[sw_last_step(plan)->first_slot];
  return PetscFree2(values, variations);
}

PetscErrorCode sw_loop_stencil_sum(SwFusedLoop *loop, const SwEvaluationPlan *plan, const SwWeights *weights, int state,
                                   int count, const int *states, int number, int *sum) {
  const int fields = loop->layout->fields;
  int *slots;
  SwOperand *reads;
  PetscCall(PetscMalloc2(plan->slot_count, &slots, weights->starts[fields] + count, &reads));
  PetscCall(fill_field_slots(loop, plan, state, false, number, slots));
  for (const SwPlanStep *step = plan->steps; step < sw_last_step(plan); step++)
    PetscCall(add_step(loop, step, NULL, slots, number));
  number++;
  PetscCall(add_buffers(loop, fields, sum));
  for (int field = 0; field < fields; field++) {
    int n = 0;
    for (int e = weights->starts[field]; e < weights->starts[field + 1]; e++, n++)
      reads[n] = shifted(slots[weights->at[e].slot], n, weights->at[e].offset);
    for (int k = 0; k < count; k++, n++) reads[n] = (SwOperand){.buffer = states[k] + field, .slot = n};
    const SwRowOperation operation = {SW_SUM, .read_count = n, .write_count = 1, .number = number};
    PetscCall(add(loop, operation, reads, *sum + field));
    number += n;
  }
  return PetscFree2(slots, reads);
}
