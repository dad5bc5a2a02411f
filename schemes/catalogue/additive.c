// Diagonally implicit Runge–Kutta methods, and additive pairs that join one to an explicit method.
#include "schemes/catalogue/records.h"

#define ARS2 (1 - SQRT2 / 2)
static const double ars222_explicit[3][3] = {{0}, {ARS2}, {-SQRT2 / 2, 1 + SQRT2 / 2}};
static const double ars222_implicit[3][3] = {{0}, {0, ARS2}, {0, 1 - ARS2, ARS2}};

// The middle root of 6γ³ − 18γ² + 9γ − 1. The paper's ten digits are extended from the conditions that define them.
#define ARS3 0.43586652150845900
static const double ars343_explicit[4][4] = {
    {0},
    {ARS3},
    {0.32127888602862775, 0.39665437472560174},
    {-0.10585829607187965, 0.55292914803593982, 0.55292914803593982},
};
static const double ars343_implicit[4][4] = {
    {0},
    {0, ARS3},
    {0, (1 - ARS3) / 2, ARS3},
    {0, -1.5 * ARS3 *ARS3 + 4 * ARS3 - 0.25, 1.5 * ARS3 *ARS3 - 5 * ARS3 + 1.25, ARS3},
};

static const double ark324_explicit[4][4] = {
    {0},
    {1767732205903.0 / 2027836641118},
    {5535828885825.0 / 10492691773637, 788022342437.0 / 10882634858940},
    {6485989280629.0 / 16251701735622, -4246266847089.0 / 9704473918619, 10755448449292.0 / 10357097424841},
};
static const double ark324_implicit[4][4] = {
    {0},
    {1767732205903.0 / 4055673282236, 1767732205903.0 / 4055673282236},
    {2746238789719.0 / 10658868560708, -640167445237.0 / 6845629431997, 1767732205903.0 / 4055673282236},
    {1471266399579.0 / 7840856788654, -4482444167858.0 / 7529755066697, 11266239266428.0 / 11593286722821,
     1767732205903.0 / 4055673282236},
};
static const double ark324_embedded[4] = {2756255671327.0 / 12835298489170, -10771552573575.0 / 22201958757719,
                                          9247589265047.0 / 10645013368117, 2193209047091.0 / 5459859503100};

static const double ark436_explicit[6][6] = {
    {0},
    {1.0 / 2},
    {13861.0 / 62500, 6889.0 / 62500},
    {-116923316275.0 / 2393684061468, -2731218467317.0 / 15368042101831, 9408046702089.0 / 11113171139209},
    {-451086348788.0 / 2902428689909, -2682348792572.0 / 7519795681897, 12662868775082.0 / 11960479115383,
     3355817975965.0 / 11060851509271},
    {647845179188.0 / 3216320057751, 73281519250.0 / 8382639484533, 552539513391.0 / 3454668386233,
     3354512671639.0 / 8306763924573, 4040.0 / 17871},
};
static const double ark436_implicit[6][6] = {
    {0},
    {1.0 / 4, 1.0 / 4},
    {8611.0 / 62500, -1743.0 / 31250, 1.0 / 4},
    {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108, 1.0 / 4},
    {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768, 2285395.0 / 8070912, 1.0 / 4},
    {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, 1.0 / 4},
};
static const double ark436_embedded[6] = {4586570599.0 / 29645900160, 0,
                                          178811875.0 / 945068544,    814220225.0 / 1159782912,
                                          -3700637.0 / 11593932,      61727.0 / 225920};

static const double ark548_explicit[8][8] = {
    {0},
    {41.0 / 100},
    {367902744464.0 / 2072280473677, 677623207551.0 / 8224143866563},
    {1268023523408.0 / 10340822734521, 0, 1029933939417.0 / 13636558850479},
    {14463281900351.0 / 6315353703477, 0, 66114435211212.0 / 5879490589093, -54053170152839.0 / 4284798021562},
    {14090043504691.0 / 34967701212078, 0, 15191511035443.0 / 11219624916014, -18461159152457.0 / 12425892160975,
     -281667163811.0 / 9011619295870},
    {19230459214898.0 / 13134317526959, 0, 21275331358303.0 / 2942455364971, -38145345988419.0 / 4862620318723,
     -1.0 / 8, -1.0 / 8},
    {-19977161125411.0 / 11928030595625, 0, -40795976796054.0 / 6384907823539, 177454434618887.0 / 12078138498510,
     782672205425.0 / 8267701900261, -69563011059811.0 / 9646580694205, 7356628210526.0 / 4942186776405},
};
static const double ark548_implicit[8][8] = {
    {0},
    {41.0 / 200, 41.0 / 200},
    {41.0 / 400, -567603406766.0 / 11931857230679, 41.0 / 200},
    {683785636431.0 / 9252920307686, 0, -110385047103.0 / 1367015193373, 41.0 / 200},
    {3016520224154.0 / 10081342136671, 0, 30586259806659.0 / 12414158314087, -22760509404356.0 / 11113319521817,
     41.0 / 200},
    {218866479029.0 / 1489978393911, 0, 638256894668.0 / 5436446318841, -1179710474555.0 / 5321154724896,
     -60928119172.0 / 8023461067671, 41.0 / 200},
    {1020004230633.0 / 5715676835656, 0, 25762820946817.0 / 25263940353407, -2161375909145.0 / 9755907335909,
     -211217309593.0 / 5846859502534, -4269925059573.0 / 7827059040749, 41.0 / 200},
    {-872700587467.0 / 9133579230613, 0, 0, 22348218063261.0 / 9555858737531, -1143369518992.0 / 8141816002931,
     -39379526789629.0 / 19018526304540, 32727382324388.0 / 42900044865799, 41.0 / 200},
};
static const double ark548_embedded[8] = {-975461918565.0 / 9796059967033,
                                          0,
                                          0,
                                          78070527104295.0 / 32432590147079,
                                          -548382580838.0 / 3424219808633,
                                          -33438840321285.0 / 15594753105479,
                                          3629800801594.0 / 4656183773603,
                                          4035322873751.0 / 18575991585200};

// Both halves of a Kennedy–Carpenter pair take the implicit half's last row for b.
#define PAIR_TABLES(pair, last)                                                                                        \
  .explicit_table = {.a = FLAT(pair##_explicit), .b = pair##_implicit[last], .b_embedded = pair##_embedded},           \
  .implicit_table = {.a = FLAT(pair##_implicit), .b = pair##_implicit[last], .b_embedded = pair##_embedded}

const SwScheme sw_additive_records[] = {
    {.name = "backward_euler",
     .source = "Euler 1768",
     .family = SW_DIAGONAL_RK,
     .order = 1,
     .stages = 1,
     .explicit_table = {.a = MATRIX(1, {0}), .b = ROW(1, 1)},
     .implicit_table = {.a = MATRIX(1, {1}), .b = ROW(1, 1)}},
    {.name = "implicit_midpoint",
     .source = "Butcher 1964",
     .family = SW_DIAGONAL_RK,
     .order = 2,
     .stages = 1,
     .implicit_table = {.a = MATRIX(1, {1.0 / 2}), .b = ROW(1, 1)}},
    {.name = "trapezoid",
     .source = "Crank and Nicolson 1947",
     .family = SW_DIAGONAL_RK,
     .order = 2,
     .stages = 2,
     .explicit_table = {.a = MATRIX(2, {0}, {1}), .b = ROW(2, 1.0 / 2, 1.0 / 2)},
     .implicit_table = {.a = MATRIX(2, {0}, {1.0 / 2, 1.0 / 2}), .b = ROW(2, 1.0 / 2, 1.0 / 2)}},
    {.name = "bijl4",
     .source = "Bijl, Carpenter, Vatsa and Kennedy 2002",
     .family = SW_DIAGONAL_RK,
     .order = 4,
     .embedded_order = 3,
     .stages = 6,
     PAIR_TABLES(ark436, 5)},
    {.name = "imex_euler",
     .source = "Ascher, Ruuth and Spiteri 1997",
     .family = SW_ADDITIVE_RK,
     .order = 1,
     .stages = 2,
     .explicit_table = {.a = MATRIX(2, {0}, {1}), .b = ROW(2, 1, 0)},
     .implicit_table = {.a = MATRIX(2, {0}, {0, 1}), .b = ROW(2, 0, 1)}},
    {.name = "ars222",
     .source = "Ascher, Ruuth and Spiteri 1997",
     .family = SW_ADDITIVE_RK,
     .order = 2,
     .stages = 3,
     .explicit_table = {.a = FLAT(ars222_explicit), .b = ars222_explicit[2]},
     .implicit_table = {.a = FLAT(ars222_implicit), .b = ars222_implicit[2]}},
    {.name = "ars343",
     .source = "Ascher, Ruuth and Spiteri 1997",
     .family = SW_ADDITIVE_RK,
     .order = 3,
     .stages = 4,
     .explicit_table = {.a = FLAT(ars343_explicit), .b = ars343_implicit[3]},
     .implicit_table = {.a = FLAT(ars343_implicit), .b = ars343_implicit[3]}},
    {.name = "ark324",
     .source = "Kennedy and Carpenter 2003",
     .family = SW_ADDITIVE_RK,
     .order = 3,
     .embedded_order = 2,
     .stages = 4,
     PAIR_TABLES(ark324, 3)},
    {.name = "ark436",
     .source = "Kennedy and Carpenter 2003",
     .family = SW_ADDITIVE_RK,
     .order = 4,
     .embedded_order = 3,
     .stages = 6,
     PAIR_TABLES(ark436, 5)},
    {.name = "ark548",
     .source = "Kennedy and Carpenter 2003",
     .family = SW_ADDITIVE_RK,
     .order = 5,
     .embedded_order = 4,
     .stages = 8,
     PAIR_TABLES(ark548, 7)},
    {0},
};
