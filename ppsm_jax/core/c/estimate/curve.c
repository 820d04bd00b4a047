// The curves that a model carries: its guess table and its calibration.
#include "estimate/curve.h"

#include "basics.h"

PpsmStatus ppsm_check_curve(const PpsmCurve *curve) {
    if (curve->knots == 1 || curve->knots > INT32_MAX) return PPSM_BAD_MODEL;
    for (size_t i = 0; i < curve->knots; i++) {
        if (!__builtin_isfinite(curve->x[i]) || !__builtin_isfinite(curve->y[i]))
            return PPSM_BAD_MODEL;
        if (i && curve->x[i] < curve->x[i - 1]) return PPSM_BAD_MODEL;
    }
    return PPSM_OK;
}

// The searches go in step, so that none waits for its own last answer.
void follow_curve(const PpsmCurve *curve, float *values, int count) {
    if (!curve->knots) return;
    uint32_t pieces[PPSM_MAX_LENGTH];
    for (int i = 0; i < count; i++) pieces[i] = 0;
    for (uint32_t left = (uint32_t)curve->knots - 1; left > 1; left -= left / 2) {
        for (int i = 0; i < count; i++) {
            uint32_t further = pieces[i] + left / 2;
            pieces[i] = __builtin_expect_with_probability(curve->x[further] <= values[i], 1, 0.5)
                            ? further
                            : pieces[i];
        }
    }
    for (int i = 0; i < count; i++) {
        const float *x = curve->x + pieces[i], *y = curve->y + pieces[i];
        values[i] =
            y[0] + (y[1] - y[0]) * higher(0, values[i] - x[0]) / higher(x[1] - x[0], __FLT_MIN__);
    }
}
