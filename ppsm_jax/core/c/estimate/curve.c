// The curves that a model carries: its guess table and its calibration.
#include "estimate/curve.h"

#include "basics.h"

enum { MOST_KNOTS = 1 << 24 }; // A float holds such numbers exactly.

PpsmStatus ppsm_check_curve(const PpsmCurve *curve) {
    if (curve->knots == 1 || curve->knots > MOST_KNOTS) return PPSM_BAD_MODEL;
    for (size_t i = 0; i < curve->knots; i++) {
        if (!__builtin_isfinite(curve->x[i]) || !__builtin_isfinite(curve->y[i]))
            return PPSM_BAD_MODEL;
        if (i && curve->x[i] < curve->x[i - 1]) return PPSM_BAD_MODEL;
    }
    return PPSM_OK;
}

// The last piece that starts at or before the value, or the first piece.
static size_t search_piece(const PpsmCurve *curve, float value) {
    size_t piece = 0;
    for (size_t left = curve->knots - 1; left > 1; left -= left / 2) {
        size_t further = piece + left / 2;
        piece = UNPREDICTABLE(curve->x[further] <= value) ? further : piece;
    }
    return piece;
}

void follow_curve(const PpsmCurve *curve, float *values, int count) {
    if (!curve->knots) return;
    // Most knots are evenly spaced, so a value's piece can be guessed, and seldom needs a search.
    const float *x = curve->x, *y = curve->y;
    int pieces = (int)curve->knots - 1, from = pieces / 8, to = pieces / 2 + 1;
    float density = (float)(to - from) / max_float(x[to] - x[from], __FLT_MIN__);
    float offset = (float)from - x[from] * density;
    for (int i = 0; i < count; i++) {
        float value = values[i];
        size_t at =
            (size_t)(int)min_float(max_float(value * density + offset, 0), (float)(pieces - 1));
        if (!(x[at] <= value && value < x[at + 1])) at = search_piece(curve, value);
        values[i] = y[at] + (y[at + 1] - y[at]) * max_float(0, value - x[at]) /
                                max_float(x[at + 1] - x[at], __FLT_MIN__);
    }
}
