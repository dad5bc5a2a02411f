#include "physics/kernels/fused_loop.h"

PetscErrorCode sw_program_create(const SwLayout *layout, const SwFieldBoundaries *boundaries, int ports,
                                 SwProgram **result) {
  SwProgram *program;
  PetscCall(PetscNew(&program));
  *result = program;
  program->layout = layout;
  program->boundaries = boundaries;
  program->front = layout->setting->grid.dimension == 2 ? 1 : 2;
  program->middle = 3 - program->front;
  program->port_count = ports;
  return PetscCalloc1(ports, &program->ports);
}

PetscErrorCode sw_program_destroy(SwProgram **handle) {
  SwProgram *program = *handle;
  if (!program) return PETSC_SUCCESS;
  for (int n = 0; n < program->operation_count; n++) {
    SwOperation *operation = &program->operations[n];
    PetscCall(PetscFree3(operation->operands, operation->lines, operation->out));
  }
  for (int n = 0; n < program->buffer_count; n++) PetscCall(PetscFree(program->buffers[n].steps));
  for (int n = 0; n < program->port_count; n++) PetscCall(sw_halo_destroy(&program->ports[n].halo));
  PetscCall(PetscFree(program->operations));
  PetscCall(PetscFree(program->buffers));
  PetscCall(PetscFree(program->ports));
  PetscCall(PetscFree3(program->storage, program->x, program->row_steps));
  return PetscFree(*handle);
}

static PetscErrorCode add_buffers(SwProgram *program, int count, int *first) {
  PetscCall(PetscRealloc((program->buffer_count + count) * sizeof(SwBuffer), &program->buffers));
  *first = program->buffer_count;
  while (count--) program->buffers[program->buffer_count++] = (SwBuffer){.planes = 1};
  return PETSC_SUCCESS;
}

// Appends an operation that writes the buffers from `written` on.
static PetscErrorCode add(SwProgram *program, SwOperation operation, const SwOperand *reads, int written) {
  operation.row.setting = program->layout->setting;
  operation.line_count = PetscMax(operation.line_count, operation.read_count);
  PetscCall(PetscCalloc3(operation.read_count + operation.write_count, &operation.operands, operation.line_count,
                         &operation.lines, operation.write_count, &operation.out));
  for (int n = 0; n < operation.read_count; n++) operation.operands[n] = reads[n];
  for (int n = 0; n < operation.write_count; n++)
    operation.operands[operation.read_count + n] = (SwOperand){.buffer = written + n, .slot = n};
  PetscCall(PetscRealloc((program->operation_count + 1) * sizeof operation, &program->operations));
  program->operations[program->operation_count++] = operation;
  return PETSC_SUCCESS;
}

// The same for one that reads, point by point, the buffers firsts[n] + shift, or if firsts is NULL, n + shift.
static PetscErrorCode add_pointwise(SwProgram *program, SwOperation operation, const int *firsts, int shift,
                                    int written) {
  SwOperand *reads;
  PetscCall(PetscMalloc1(operation.read_count, &reads));
  for (int n = 0; n < operation.read_count; n++)
    reads[n] = (SwOperand){.buffer = (firsts ? firsts[n] : n) + shift, .slot = n};
  PetscCall(add(program, operation, reads, written));
  return PetscFree(reads);
}

static PetscErrorCode add_source(SwProgram *program, SwOperationKind kind, int port, int *state) {
  PetscCall(add_buffers(program, program->layout->fields, state));
  return add(program, (SwOperation){kind, .write_count = program->layout->fields, .port = port}, NULL, *state);
}

PetscErrorCode sw_program_load(SwProgram *program, int port, int *state) {
  return add_source(program, SW_LOAD, port, state);
}

PetscErrorCode sw_program_seed(SwProgram *program, int *state) { return add_source(program, SW_SEED, 0, state); }

PetscErrorCode sw_program_sum(SwProgram *program, int count, const int *states, int number, int *sum) {
  const SwOperation operation = {SW_SUM, .read_count = count, .write_count = 1, .number = number};
  PetscCall(add_buffers(program, program->layout->fields, sum));
  for (int field = 0; field < program->layout->fields; field++)
    PetscCall(add_pointwise(program, operation, states, field, *sum + field));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_program_store(SwProgram *program, int first, int count, int overhang, int port) {
  const SwOperation operation = {SW_STORE, .read_count = count, .port = port, .overhang = overhang};
  return add_pointwise(program, operation, NULL, first, 0);
}

PetscErrorCode sw_program_reduce(SwProgram *program, SwOperationKind kind, const int *firsts, int count, int number) {
  const SwOperation operation = {kind, .read_count = kind == SW_NORM ? 3 : 1, .number = number};
  for (int n = 0; n < count; n++) PetscCall(add_pointwise(program, operation, firsts, n, 0));
  return PETSC_SUCCESS;
}

// Axis by axis, each over the ghosts of those before it, which fills the corners.
PetscErrorCode sw_program_extend(SwProgram *program, int state, int field, const int reach[3], bool variation,
                                 int number) {
  for (int axis = 0; axis < 3; axis++) {
    if (program->layout->setting->grid.periodic[axis] || reach[axis] <= 0) continue;
    const SwBoundary *boundaries = program->boundaries[field].at[axis];
    SwOperand read = {.buffer = state + field};
    const int depth =
        PetscMax(sw_boundary_depth(&boundaries[0], reach[axis]), sw_boundary_depth(&boundaries[1], reach[axis]));
    read.shape.reach[axis] = reach[axis] + depth - 1;
    const SwOperation operation = {SW_EXTEND,    .read_count = 1,          .write_count = 1,      .number = number,
                                   .axis = axis, .boundaries = boundaries, .variation = variation};
    PetscCall(add(program, operation, &read, read.buffer));
    program->buffers[read.buffer].extended = true;
  }
  return PETSC_SUCCESS;
}

static void copy_row(const SwRow *row) { memcpy(row->out[0], row->in[0].at, row->count * sizeof(double)); }

// Gives a recipe's first slots the fields of a state, with ghosts. Ghosts that a state has may be for another time,
// so it is then copied.
static PetscErrorCode fill_field_slots(SwProgram *program, const SwRecipe *recipe, int state, bool variation,
                                       int number, int *slots) {
  const int fields = program->layout->fields;
  int copy = state;
  for (int field = 0; field < fields && copy == state; field++)
    if (program->buffers[state + field].extended) PetscCall(add_buffers(program, fields, &copy));
  for (int field = 0; field < fields; field++) {
    const SwOperation copying = {SW_PASS, .read_count = 1, .write_count = 1, .number = number, .kernel = copy_row};
    if (copy != state) PetscCall(add_pointwise(program, copying, &state, field, copy + field));
    PetscCall(sw_program_extend(program, copy, field, recipe->reach[field], variation, number));
    slots[field] = copy + field;
  }
  return PETSC_SUCCESS;
}

// Adds an operand for each slot that a pass reads, as line `first_line` + slot.
static void list_reads(const SwPass *pass, const int *slots, int first_line, SwOperand *reads, int *count) {
  for (const SwRead *read = pass->reads; read < pass->reads + pass->read_count; read++) {
    int n = 0;
    while (n < *count && reads[n].slot != first_line + read->slot) n++;
    if (n == *count) reads[(*count)++] = (SwOperand){.buffer = slots[read->slot], .slot = first_line + read->slot};
    sw_shape_include(&reads[n].shape, &read->shape);
  }
}

// Runs a pass's kernel on `slots` and fills further ones. With `values`, the slots are variations about those, and
// it runs the tangent.
static PetscErrorCode add_pass(SwProgram *program, const SwPass *pass, const int *values, int *slots, int number) {
  SwOperation operation = {SW_PASS, .write_count = pass->outputs, .number = number, .variation = values != NULL};
  operation.kernel = values ? pass->tangent : pass->kernel;
  operation.line_count = (values ? 2 : 1) * pass->first_slot;
  SwOperand *reads;
  PetscCall(PetscMalloc1(2 * pass->read_count, &reads));
  if (values) list_reads(pass, values, 0, reads, &operation.read_count);
  list_reads(pass, slots, values ? pass->first_slot : 0, reads, &operation.read_count);
  int first;
  PetscCall(add_buffers(program, pass->outputs, &first));
  for (int output = 0; output < pass->outputs; output++) slots[pass->first_slot + output] = first + output;
  PetscCall(add(program, operation, reads, first));
  return PetscFree(reads);
}

PetscErrorCode sw_program_apply(SwProgram *program, const SwRecipe *recipe, int state, int variation, int number,
                                int *result) {
  if (!recipe->pass_count) return sw_program_sum(program, 0, NULL, number, result);
  int *values, *variations;
  PetscCall(PetscMalloc2(recipe->slot_count, &values, recipe->slot_count, &variations));
  PetscCall(fill_field_slots(program, recipe, state, false, number, values));
  if (variation >= 0) PetscCall(fill_field_slots(program, recipe, variation, true, number, variations));
  for (const SwPass *pass = recipe->passes; pass < recipe->passes + recipe->pass_count; pass++) {
    PetscCall(add_pass(program, pass, NULL, values, number));
    if (variation >= 0) PetscCall(add_pass(program, pass, pass->tangent ? values : NULL, variations, number));
  }
  *result = (variation >= 0 ? variations : values)[sw_last_pass(recipe)->first_slot];
  return PetscFree2(values, variations);
}

static SwOperand shifted(int buffer, int slot, const int shift[3]) {
  SwOperand read = {buffer, slot, .shape.box = shift[1] && shift[2]};
  for (int axis = 0; axis < 3; axis++) {
    read.shift[axis] = shift[axis];
    read.shape.reach[axis] = abs(shift[axis]);
  }
  return read;
}

PetscErrorCode sw_program_stencil_sum(SwProgram *program, const SwRecipe *recipe, const SwPassWeights *weights,
                                      int state, int count, const int *states, int number, int *sum) {
  const int fields = program->layout->fields;
  int *slots;
  SwOperand *reads;
  PetscCall(PetscMalloc2(recipe->slot_count, &slots, weights->starts[fields] + count, &reads));
  PetscCall(fill_field_slots(program, recipe, state, false, number, slots));
  for (const SwPass *pass = recipe->passes; pass < sw_last_pass(recipe); pass++)
    PetscCall(add_pass(program, pass, NULL, slots, number));
  number++;
  PetscCall(add_buffers(program, fields, sum));
  for (int field = 0; field < fields; field++) {
    int n = 0;
    for (int e = weights->starts[field]; e < weights->starts[field + 1]; e++, n++)
      reads[n] = shifted(slots[weights->at[e].slot], n, weights->at[e].offset);
    for (int k = 0; k < count; k++, n++) reads[n] = (SwOperand){.buffer = states[k] + field, .slot = n};
    const SwOperation operation = {SW_SUM, .read_count = n, .write_count = 1, .number = number};
    PetscCall(add(program, operation, reads, *sum + field));
    number += n;
  }
  return PetscFree2(slots, reads);
}
