// Methods that apply the exponential of the linear stiff part, and those that cut the solution's Taylor series short.
#include "schemes/catalogue/differencing.h"
#include "schemes/catalogue/records.h"

// An entry reads: row, node, the multiples of φ₂, φ₃ and φ₄ at that node, and what they weigh for each stage's Dⱼ.
#define PHI(...)                                                                                                       \
  { 0, 0, __VA_ARGS__ }
#define ENTRIES(...) ((const SwDifferencingEntry[]){__VA_ARGS__, {0}})

// clang-format off
static const SwDifferencing etd1 = {{0}, ENTRIES({0})};
static const SwDifferencing etdrk2 = {{0, 1}, ENTRIES({3, 1, PHI(1), {[2] = 1}})};

#define SIMPSON {5, 1, PHI(2, -4), {[2] = 1, [3] = 1}}, {5, 1, PHI(-1, 4), {[4] = 1}}
static const SwDifferencing etdrk4 = {{0, 0.5, 0.5, 1}, ENTRIES(
    {3, 0.5, {[1] = 0.5}, {[2] = 1}},
    {4, 0.5, {[1] = 1},   {[3] = 1}},
    SIMPSON)};
static const SwDifferencing krogstad4 = {{0, 0.5, 0.5, 1}, ENTRIES(
    {3, 0.5, PHI(1), {[2] = 1}},
    {4, 1,   PHI(2), {[3] = 1}},
    SIMPSON)};

// Row 8 corrects the integral of the cubic through stages 1, 5, 6 and 7. That integral alone is the embedded result.
#define A64 PHI(8.0 / 25, -32.0 / 125)
#define CUBIC(row) {row, 1, PHI(-16.0 / 3, 208.0 / 3, -240),         {[5] = 1}}, \
                   {row, 1, PHI(250.0 / 21, -250.0 / 3, 1500.0 / 7), {[6] = 1}}, \
                   {row, 1, PHI(27.0 / 14, -27, 810.0 / 7),          {[7] = 1}}
#define CORRECTED {[5] = -40, [6] = 250.0 / 7, [7] = 135.0 / 7}
static const SwDifferencing etdrk5 = {{0, 0.5, 0.5, 0.25, 0.5, 0.2, 2.0 / 3, 1}, ENTRIES(
    {3, 0.5,     PHI(0.5),                                   {[2] = 1}},
    {4, 0.25,    PHI(1.0 / 8),                               {[3] = 1}},
    {5, 0.5,     PHI(-0.5, 2),                               {[3] = 1}},
    {5, 0.5,     PHI(2, -4),                                 {[4] = 1}},
    {6, 0.2,     A64,                                        {[4] = 1, [5] = -0.5}},
    {6, 0.2,     PHI(2.0 / 25),                              {[5] = 1}},
    {7, 0.2,     A64,                                        {[4] = -125.0 / 162, 125.0 / 1944, 3125.0 / 3888}},
    {7, 2.0 / 3, PHI(-16.0 / 27, 320.0 / 81),                {[5] = 1}},
    {7, 2.0 / 3, PHI(100.0 / 27, -800.0 / 81),               {[6] = 1}},
    CUBIC(8),
    {8, 0.2,     PHI(1.0 / 70, -1.0 / 25, 6.0 / 175),        CORRECTED},
    {8, 2.0 / 3, PHI(36.0 / 175, -48.0 / 25, 192.0 / 35),    CORRECTED},
    {9, 1,       PHI(125.0 / 14, -625.0 / 14, 1125.0 / 14),  {[6] = 1}},
    {9, 1,       PHI(-27.0 / 14, 162.0 / 7, -405.0 / 7),     {[7] = 1}},
    {9, 1,       PHI(0.5, -6.5, 22.5),                       {[8] = 1}},
    CUBIC(10))};
// clang-format on

const SwScheme sw_exponential_records[] = {
    {.name = "if_euler",
     .source = "Lawson 1967",
     .family = SW_INTEGRATING_FACTOR,
     .order = 1,
     .stages = 1,
     .explicit_table = {.a = MATRIX(1, {0}), .b = ROW(1, 1)}},
    {.name = "if_rk2",
     .source = "Lawson 1967",
     .family = SW_INTEGRATING_FACTOR,
     .order = 2,
     .stages = 2,
     .explicit_table = {.a = MATRIX(2, {0}, {1}), .b = ROW(2, 1.0 / 2, 1.0 / 2)}},
    {.name = "if_rk4",
     .source = "Lawson 1967",
     .family = SW_INTEGRATING_FACTOR,
     .order = 4,
     .stages = 4,
     .explicit_table = RK4_TABLE},
    {.name = "etd1",
     .source = "Cox and Matthews 2002",
     .family = SW_EXPONENTIAL,
     .differencing = &etd1,
     .order = 1,
     .stages = 1},
    {.name = "etdrk2",
     .source = "Cox and Matthews 2002",
     .family = SW_EXPONENTIAL,
     .differencing = &etdrk2,
     .order = 2,
     .stages = 2},
    {.name = "etdrk4",
     .source = "Cox and Matthews 2002",
     .family = SW_EXPONENTIAL,
     .differencing = &etdrk4,
     .order = 4,
     .stages = 4},
    {.name = "krogstad4",
     .source = "Krogstad 2005",
     .family = SW_EXPONENTIAL,
     .differencing = &krogstad4,
     .order = 4,
     .stages = 4},
    {.name = "etdrk5",
     .source = "Luan and Ostermann 2014",
     .family = SW_EXPONENTIAL,
     .differencing = &etdrk5,
     .order = 5,
     .embedded_order = 4,
     .stages = 8},
    {.name = "lie_split",
     .source = "Trotter 1959",
     .family = SW_SPLITTING,
     .order = 1,
     .stages = 4,
     .explicit_table = RK4_TABLE},
    {.name = "strang_split",
     .source = "Strang 1968",
     .family = SW_SPLITTING,
     .order = 2,
     .stages = 4,
     .explicit_table = RK4_TABLE},
    {.name = "taylor2",
     .source = "Euler 1768",
     .family = SW_TAYLOR,
     .variant = SW_TAYLOR_JACOBIAN,
     .order = 2,
     .stages = 1},
    {.name = "lax_wendroff",
     .source = "Lax and Wendroff 1960",
     .family = SW_TAYLOR,
     .variant = SW_TAYLOR_COMPACT,
     .order = 2,
     .stages = 1},
    {0},
};
