// Passwords as the networks read them.
#include "text/tokens.h"

#include "text/utf8.h"

PpsmStatus ppsm_tokenise(const PpsmMeter *meter, const PpsmTexts *passwords,
                         const PpsmBuffer *stream, int64_t *positions, uint8_t *notes) {
    if (!are_sound(passwords)) return PPSM_BAD_TEXTS;
    uint8_t *tokens = stream->bytes;
    size_t room = stream->size;
    for (size_t row = 0; row < passwords->count; row++) {
        Bytes bytes = text_at(passwords, row);
        if ((size_t)room_for(bytes, PPSM_MAX_LENGTH) >= room) return PPSM_BAD_SIZE;
        size_t length = 0;
        uint8_t note = PPSM_NO_NOTE;
        while (bytes.at < bytes.end && length < PPSM_MAX_LENGTH) {
            uint8_t token = token_of(meter, next_point(&bytes));
            if (token == PPSM_UNKNOWN) note = PPSM_UNKNOWN_CHARACTERS;
            tokens[length++] = token;
        }
        if (bytes.at < bytes.end) {
            note = PPSM_TOO_LONG;
            length = 0;
        }
        tokens[length++] = PPSM_PAD;
        positions[row] = (int64_t)length;
        notes[row] = note;
        tokens += length;
        room -= length;
    }
    return PPSM_OK;
}
