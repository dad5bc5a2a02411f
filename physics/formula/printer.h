// Writes an expression in the language of case files.
#pragma once
#include "physics/formula/scope.h"

// A very long one is cut short with "…".
void sw_print_expression(FILE *file, const SwScope *scope, SwExpr e);
// The same for a message, cut short to fit.
void sw_expression_text(const SwScope *scope, SwExpr e, char *text, size_t size);
