// The checks that follow every run, whatever its size, at next to no cost. They never change its steps. A doubt is a
// warning that an estimate of the error can confirm or dispel; a finding stands either way. Functions are collective.
#pragma once
#include "app/trust/fast_sources.h"
#include "app/trust/fixed_steps.h"
#include "app/trust/resolution.h"
#include "app/trust/small_values.h"
#include "app/trust/unstable_rest.h"

// It must stay where it is. A zeroed one can be destroyed.
typedef struct {
  const SwSetup *setup;
  const SwStepping *stepping;
  const SwSimulation *simulation;
  SwMessages findings, doubts; // for the caller to take
  SwSmallValues *small_values;
  SwFixedSteps fixed_steps;
  SwUnstableRest unstable_rest;
  SwFastSources fast_sources;
  SwResolution resolution;
  double next_review; // the share of the run
  bool told_of_cfl, told_of_round_off;
} SwWatch;

// The arguments must outlive the watch.
PetscErrorCode sw_watch_start(const SwSetup *setup, const SwStepping *stepping, const SwSimulation *simulation,
                              SwWatch *watch);
PetscErrorCode sw_watch_destroy(SwWatch *watch);

PetscErrorCode sw_watch_before_step(SwWatch *watch);
// After an accepted step.
PetscErrorCode sw_watch_after_step(SwWatch *watch);
// Once the run has reached its end or its stop condition.
PetscErrorCode sw_watch_conclude(SwWatch *watch);
