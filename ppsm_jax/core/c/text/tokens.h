#pragma once

#include "ppsm.h"

static inline uint8_t token_of(const PpsmMeter *meter, uint32_t point) {
    return point < meter->token_count ? meter->tokens[point] : PPSM_UNKNOWN;
}
