// Dates in words: with a month's name, or with the units of Chinese, Japanese and Korean.
#pragma once

#include "text/characters.h"

typedef struct {
    int day, month, year;
    int year_digits; // 0 if there is no year, as `day` is if there is no day.
    int end;
} Date;

void tabulate_months(PpsmCharacters *characters);

// Writes each way to read a date from `start` on, the longest last, and returns how many.
enum { MOST_DATES = 8 };
int read_dates(const PpsmCharacters *characters, Text text, int start, Date *dates);
