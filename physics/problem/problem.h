// The problem M(t, u) u' = stiff(t, u) + nonstiff(t, u) with its boundary conditions and observables, in symbols. It is
// read from a case, rewritten, and then lasts for the whole run, so that every later stage can ask it questions.
// Nothing in this folder communicates.
#pragma once
#include "physics/formula/formula.h"
#include "physics/formula/switching.h"
#include "physics/problem/condition.h"
#include "physics/problem/event.h"
#include "physics/problem/reduction.h"
#include "physics/problem/sensitivities.h"
#include "schemes/capabilities/entries.h"
#include "schemes/capabilities/sweep.h"

enum { SW_QUANTITIES = SW_INVERSE_STEP + 1 };

// How many numbers a quantity has at a point.
static inline int sw_quantity_size(SwQuantity quantity, int fields) { return quantity < SW_RADIUS_BOUND ? fields : 1; }

typedef enum {
  SW_SPLIT_AS_MARKED,
  SW_SPLIT_BY_LINEAR_TERMS,
  SW_NO_LINEAR_TERMS,       // so all is stiff
  SW_HIGHEST_TERM_NONLINEAR // so all is stiff
} SwSplitReason;

typedef enum {
  SW_EVOLVE,
  SW_EVOLVE_WITHOUT_MASS, // under a scheme that takes no mass matrix
  SW_FIND_STEADY_STATE
} SwGoal;

// A formula of the state that watches a run.
typedef struct {
  const char *name;
  SwExpr value;
  SwPlace place;
} SwObservable;

// Each field is paired with one equation, left = right, whose right side is formulas[SW_WHOLE][field].
//
//   typed                is_solved_for  left                 conserved    right
//   c*dt(u) = f          false          SW_ZERO              SW_ZERO      f/c
//   lap(p) = f           true           SW_ZERO              SW_ZERO      f − lap(p), the constraint's residual
//   dt(u - dxx(u)) = f   false          u' − dxx(u')         u − dxx(u)   f
//   dt(theta) = f        false          ∂theta/∂h h'         theta        f
//   dt(T) = f + T*dt(p)  false          T' − T p'            SW_ZERO      f
//   dt(u) = v, for v     true           u'                   u            v     (another equation evolves u)
//
// A constraint need not hold its field: div(u) = 0 is paired with the pressure, and a length with its multiplier.
// The derivative of a field that is solved for may stand in other fields' left sides.
typedef struct {
  bool is_solved_for; // the equation does not hold this field's time derivative
  bool is_stationary; // in place of that, for a steady state: see rewrites/steady_state.h
  // Linear in the leaves SW_OP_RATE, with no term that is free of them; they may stand under operators. SW_ZERO stands
  // for the plain case: the field's own derivative if it evolves, and 0 if it is solved for.
  SwExpr left;
  // If not SW_ZERO, a formula Q of which `left` is the derivative through the fields: dQ/dt = right + ∂Q/∂t.
  SwExpr conserved;
  int number;       // in the case, from 1; 0 for one that was not typed, such as dt(u) = u_t
  char excerpt[64]; // of its text
} SwEquation;

// The noise, once a rewrite has taken it out of the rates.
typedef struct {
  double step; // the case's fixed step, which with the seeds decides the paths; 0 if it has none
  int path;    // 0, but where a study draws further paths
  // By field: what the noise adds in a step after Maruyama, and after Milstein; NULL if there is no noise. Past the
  // problem's fields, SW_OP_FIELD numbers the increment of each process, and then their variance.
  SwExpr (*increments)[2];
  bool is_additive, commutes;
} SwNoiseTerms;

// Entries of the state of ODEs that are stored together.
typedef struct {
  const char *name;
  int count, *entries;
} SwDataset;

// What a model that runs typed arrays as loops offers beyond a model in C.
typedef struct {
  void *context;
  PetscErrorCode (*entries)(void *context, double t, const double *u, SwEntries *entries); // NULL if they are dense
  PetscErrorCode (*diagnostics)(void *context, double t, const double *u, double *values);
  PetscErrorCode (*exact)(void *context, double t, double *u);
} SwLoopedOdes;

// Kernels that were compiled with the program, known by a hash of their source. The list ends with a NULL key.
typedef struct {
  const char *key;
  SwKernel *kernel;
} SwBuiltInKernel;

typedef struct {
  SwScope *scope;              // the fields and other names, and the graph of every expression here
  const char *name, *equation; // for people; the equation may be NULL
  SwGrid grid;
  int boundary_order; // above 2, it is the grid's order
  double start_time;
  SwGoal goal;
  SwPlace grid_place, equations_place, boundary_place; // where refusals point

  // The equations are either in symbols: by SwQuantity and then by field, or NULL for a quantity that is not stated.
  // Until the problem is rewritten, the only rate is the whole one, as it was typed.
  SwExpr *formulas[SW_QUANTITIES];
  SwEquation *equations; // by field
  SwPlace *places;       // of each field's equation
  bool is_rewritten;
  SwSplitReason split_reason;
  SwNoiseTerms noise;
  struct SwConservationLaw *law;           // under method: weno
  SwReduction *reduction;                  // if it had constraints or a mass matrix, and has no grid
  struct SwFlow *flow;                     // if it has an incompressible one: see flow.h
  const SwBuiltInKernel *built_in_kernels; // of a preset; otherwise NULL
  // Or they are a model in C, with a value for each of its parameters.
  const SwModel *model;
  SwParameterValue *parameters;
  SwList model_functions; // those values that are formulas in t, x, y and z

  int condition_count;
  SwCondition *conditions;
  struct SwDomain *domain; // NULL for the whole box
  int surface_count;
  SwSurfaceCondition *surface;

  int diagnostic_count;
  SwObservable *diagnostics;
  int saved_count;
  SwObservable *saved; // what outputs hold, if that is not just the fields
  // Numbers that rise to 0 as the stop condition comes to hold. They differ in that the second, which serves at the
  // start, is negative where the sides of a < or > are equal.
  bool has_stop;
  SwObservable stop_margin, strict_stop_margin;
  SwExpr stop_condition;

  int event_count, positive_count;
  SwStateEvent *events;
  SwObservable *positive; // what may not fall below 0
  // Of the rewritten problem: the switches in time alone, and those in the state of ODEs.
  SwSwitches time_switches, state_switches;

  SwSensitivities sensitivities;

  // Only for ODEs with arrays, and borrowed.
  int dataset_count;
  SwDataset *datasets;
  const SwLoopedOdes *loops;
} SwProblem;

// With no equations yet. Entries for the grid's unused axes are ignored. All names and places that are given to a
// problem must outlive it.
PetscErrorCode sw_problem_create(const SwGrid *grid, SwProblem **problem);
PetscErrorCode sw_problem_destroy(SwProblem **handle);

static inline SwGraph *sw_problem_graph(const SwProblem *problem) { return &problem->scope->graph; }
static inline int sw_problem_fields(const SwProblem *problem) { return sw_scope_field_count(problem->scope); }

static inline bool sw_is_solved_for(const SwProblem *problem, int field) {
  return problem->equations && problem->equations[field].is_solved_for;
}
static inline bool sw_has_noise(const SwProblem *problem) { return problem->noise.increments; }
// The left side in full, also where it is plain.
SwExpr sw_problem_left_side(const SwProblem *problem, int field);

// Makes room for a quantity's formulas, all 0, once the fields are in the scope.
PetscErrorCode sw_problem_state_quantity(SwProblem *problem, SwQuantity quantity);
// The model's fields must be in the scope. The values are copied.
PetscErrorCode sw_problem_use_model(SwProblem *problem, const SwModel *model, const SwParameterValue *parameters);
PetscErrorCode sw_problem_add_condition(SwProblem *problem, const SwCondition *condition);
