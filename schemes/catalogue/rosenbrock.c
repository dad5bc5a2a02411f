// Linearly implicit (Rosenbrock–Wanner) methods, all in the form
//   k_i = f(t + α_i Δt, u + Δt Σ α_ij k_j) + Δt J Σ γ_ij k_j + Δt γ_i ∂f/∂t,    u⁺ = u + Δt Σ b_i k_i.
#include "schemes/catalogue/records.h"

#define ROS23 (1 / (2 + SQRT2))
static const double ros23_gamma[3][3] = {{ROS23}, {-ROS23, ROS23}, {(4 + SQRT2) * ROS23, -(6 + SQRT2) * ROS23, ROS23}};

#define PRL2 0.43586652150845900
static const double ros3prl2_alpha[4][4] = {{0}, {1.3075995645253771}, {0.5, 0.5}, {0.5, 0.5}};
static const double ros3prl2_gamma[4][4] = {
    {PRL2},
    {-1.3075995645253771, PRL2},
    {-0.70988575860972170, -0.55996735960277766, PRL2},
    {-0.15550856807552085, -0.95388516575112225, 0.67352721231818413, PRL2},
};
static const double ros3prl2_b[4] = {0.34449143192447917, -0.45388516575112231, 0.67352721231818413, PRL2};
static const double ros3prl2_embedded[4] = {0.5, -0.25738812086522078, 0.43542008724775044, 0.32196803361747034};

// Published for the variables Γk, as a, c and m. Here Γ = (I/γ − c)⁻¹, α = aΓ and b = mΓ. The embedded solution is the
// last stage's argument.
static const double rodas4_alpha[6][6] = {
    {0},
    {0.386},
    {0.1460747075254179, 0.0639252924745821},
    {-0.3308115036677301, 0.7111510251682848, 0.2496604784994454},
    {-4.552557186318031, 1.710181363241332, 4.014347332103172, -0.1719715090264737},
    {2.428633765466988, -0.3827487337647846, -1.85572033092958, 0.5598352992273762, 0.25},
};
static const double rodas4_gamma[6][6] = {
    {0.25},
    {-0.3543, 0.25},
    {-0.1336025052681756, -0.01289749473182447, 0.25},
    {1.526849173006467, -0.5336562887504573, -1.27939288425601, 0.25},
    {6.981190951785019, -2.092930097006117, -5.870067663032753, 0.73180680825385, 0.25},
    {-2.080189494180936, 0.5957623556766833, 1.701617798267262, -0.08851451983588043, -0.3786761399271284, 0.25},
};
static const double rodas4_b[6] = {0.3484442712860515, 0.2130136219118987,  -0.1541025326623185,
                                   0.4713207793914958, -0.1286761399271284, 0.25};

const SwScheme sw_rosenbrock_records[] = {
    {.name = "semi_implicit_euler",
     .source = "Rosenbrock 1963",
     .family = SW_ROSENBROCK,
     .order = 1,
     .stages = 1,
     .explicit_table = {.a = MATRIX(1, {0}), .b = ROW(1, 1)},
     .gamma = MATRIX(1, {1})},
    {.name = "semi_implicit_midpoint",
     .source = "Rosenbrock 1963",
     .family = SW_ROSENBROCK,
     .order = 2,
     .stages = 1,
     .explicit_table = {.a = MATRIX(1, {0}), .b = ROW(1, 1)},
     .gamma = MATRIX(1, {1.0 / 2})},
    {.name = "ros23",
     .source = "Shampine and Reichelt 1997",
     .family = SW_ROSENBROCK,
     .order = 2,
     .embedded_order = 3,
     .stages = 3,
     .explicit_table = {.a = MATRIX(3, {0}, {1.0 / 2}, {0, 1}),
                        .b = ROW(3, 0, 1, 0),
                        .b_embedded = ROW(3, 1.0 / 6, 2.0 / 3, 1.0 / 6)},
     .gamma = FLAT(ros23_gamma)},
    {.name = "ros3prl2",
     .source = "Rang 2015",
     .family = SW_ROSENBROCK,
     .order = 3,
     .embedded_order = 2,
     .stages = 4,
     .explicit_table = {.a = FLAT(ros3prl2_alpha), .b = ros3prl2_b, .b_embedded = ros3prl2_embedded},
     .gamma = FLAT(ros3prl2_gamma)},
    {.name = "rodas4",
     .source = "Hairer and Wanner 1996",
     .family = SW_ROSENBROCK,
     .order = 4,
     .embedded_order = 3,
     .stages = 6,
     .explicit_table = {.a = FLAT(rodas4_alpha), .b = rodas4_b, .b_embedded = rodas4_alpha[5]},
     .gamma = FLAT(rodas4_gamma)},
    {0},
};
