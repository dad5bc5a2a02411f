// The time that this process has spent setting transforms up, so that a run can report it apart from its steps.
#pragma once

double sw_plans_seconds(void);
void sw_plans_add_seconds(double seconds);
