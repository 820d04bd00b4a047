// The curves that a model carries: its guess table and its calibration.
#include "estimate/curve.h"

#include "basics.h"

enum { IN_STEP = 4 }; // As many as stay in registers.

PpsmStatus ppsm_check_curve(const PpsmCurve *curve) {
    if (curve->knots == 1 || curve->knots > INT32_MAX) return PPSM_BAD_MODEL;
    for (size_t i = 0; i < curve->knots; i++) {
        if (!__builtin_isfinite(curve->x[i]) || !__builtin_isfinite(curve->y[i]))
            return PPSM_BAD_MODEL;
        if (i && curve->x[i] < curve->x[i - 1]) return PPSM_BAD_MODEL;
    }
    return PPSM_OK;
}

// Several binary searches go in step, so the CPU need not wait for each read before the next.
static inline void follow_in_step(const PpsmCurve *curve, float *values, int count) {
    size_t pieces[IN_STEP] = {0};
    for (size_t left = curve->knots - 1; left > 1; left -= left / 2) {
        for (int i = 0; i < count; i++) {
            size_t further = pieces[i] + left / 2;
            pieces[i] = UNPREDICTABLE(curve->x[further] <= values[i]) ? further : pieces[i];
        }
    }
    for (int i = 0; i < count; i++) {
        const float *x = curve->x + pieces[i], *y = curve->y + pieces[i];
        values[i] = y[0] + (y[1] - y[0]) * max_float(0, values[i] - x[0]) /
                               max_float(x[1] - x[0], __FLT_MIN__);
    }
}

void follow_curve(const PpsmCurve *curve, float *values, int count) {
    if (!curve->knots) return;
    for (; count >= IN_STEP; count -= IN_STEP, values += IN_STEP)
        follow_in_step(curve, values, IN_STEP);
    for (; count; count--) follow_in_step(curve, values++, 1);
}
