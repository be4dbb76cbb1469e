// olfrig's picospritzer: up to 8 odor valves on an Arduino Uno or Nano (ATmega328P, 16 MHz).
// The line protocol is in docs/firmware.md and the pins are in docs/wiring.md.
//
// Interrupts begin and end each pulse, so that nothing on the serial line can change its length.

#include <avr/eeprom.h>
#include <avr/sleep.h>
#include <avr/wdt.h>
#include <util/atomic.h>
#include <util/crc16.h>

#if !defined(__AVR_ATmega328P__) || F_CPU != 16000000L
#error "This sketch is for an Uno R3 or a classic Nano. Choose that board under Tools > Board."
#endif

const uint32_t LONGEST_US = 10000000;  // the cap on a pulse
const uint32_t SHORTEST_US = 1000;
const uint32_t DISARM_AFTER_MS = 30000;  // of silence from the computer
const uint8_t PROTOCOL_VERSION = 1;

const uint8_t VALVE_PINS[] = {4, 5, 6, 7, 8, 9, 10, 11};
const uint8_t N_VALVES = sizeof VALVE_PINS;
const uint8_t TRIGGER_PIN = 2;  // INT0
const uint8_t COPY_PIN = 12;    // not 13, which the bootloader blinks

// ---- Valves

struct Pulse {
  uint32_t ticket;
  uint8_t valve;  // from 1; 0 for no pulse
  uint32_t duration_us;
};

// Shared with the interrupts, so touched only while they are off.
Pulse current, armed;
uint32_t ticks_left, overdue_ms;

void closeValve() {
  if (current.valve) digitalWrite(VALVE_PINS[current.valve - 1], LOW);
  digitalWrite(COPY_PIN, LOW);
  digitalWrite(LED_BUILTIN, LOW);
  TIMSK1 = 0;
  current.valve = 0;
}

// Timer 1 has 16 bits, so a pulse is cut into steps, none so short that its end could be missed.
void scheduleStep() {
  uint16_t step = ticks_left > 0xC000 ? 0x8000 : ticks_left;
  OCR1A += step;
  ticks_left -= step;
}

void openValve(const Pulse &pulse) {
  OCR1A = TCNT1;
  digitalWrite(VALVE_PINS[pulse.valve - 1], HIGH);
  digitalWrite(COPY_PIN, HIGH);
  digitalWrite(LED_BUILTIN, HIGH);
  current = pulse;
  ticks_left = 2 * pulse.duration_us;
  scheduleStep();
  TIFR1 = _BV(OCF1A);
  TIMSK1 = _BV(OCIE1A);
  overdue_ms = millis() + pulse.duration_us / 1000 + 10;
}

ISR(TIMER1_COMPA_vect) {
  if (ticks_left) scheduleStep();
  else closeValve();
}

ISR(INT0_vect) {
  delayMicroseconds(5);
  if (!armed.valve || !digitalRead(TRIGGER_PIN)) return;  // a spike from a solenoid is over by now
  if (!current.valve) openValve(armed);
  armed.valve = 0;
}

// ---- The serial line

char line[48];
uint8_t length;
bool garbled;
uint32_t ticket;  // what the next PULSE or ARM must quote
uint32_t heard_ms;

uint16_t checksum(const char *text) {
  uint16_t crc = 0xFFFF;
  while (*text) crc = _crc_xmodem_update(crc, *text++);
  return crc;
}

void say(const char *format, ...) {
  char text[64];
  va_list values;
  va_start(values, format);
  vsnprintf(text, sizeof text - 6, format, values);
  va_end(values);
  sprintf(text + strlen(text), "*%04X\n", checksum(text));
  Serial.write('$');
  Serial.write(text);
}

void sayState(const char *verb, uint32_t tag) {
  Pulse last;
  uint8_t armed_valve;
  ATOMIC_BLOCK(ATOMIC_FORCEON) {
    last = current;
    armed_valve = armed.valve;
  }
  say("%s %lu %lu %u %u %lu", verb, tag, ticket, last.valve, armed_valve, last.ticket);
}

// Read up to three numbers of up to nine digits, each after one space. Return how many, or -1.
int8_t readNumbers(const char *text, uint32_t *numbers) {
  int8_t count = 0;
  while (*text) {
    size_t digits = strspn(text + 1, "0123456789");
    if (*text != ' ' || count == 3 || digits < 1 || digits > 9) return -1;
    numbers[count++] = atol(text + 1);
    text += 1 + digits;
  }
  return count;
}

// Return the reason for refusing, or NULL.
const char *fire(bool on_trigger, uint32_t quoted, uint32_t valve, uint32_t duration_us) {
  if (quoted != ticket) return "ticket";
  ticket++;  // spent even if refused below, or a repeat of the line could succeed later
  if (valve < 1 || valve > N_VALVES) return "valve";
  if (duration_us < SHORTEST_US || duration_us > LONGEST_US) return "duration";
  Pulse pulse = {quoted, (uint8_t)valve, duration_us};
  ATOMIC_BLOCK(ATOMIC_FORCEON) {
    armed.valve = 0;
    if (on_trigger && digitalRead(TRIGGER_PIN)) return "trigger";
    if (!on_trigger && current.valve) return "busy";
    if (on_trigger) armed = pulse;
    else openValve(pulse);
  }
  return NULL;
}

void obey() {
  char *star = strchr(line, '*');
  if (star) {
    char expected[5];
    *star = 0;
    sprintf(expected, "%04X", checksum(line));
    garbled |= strcmp(star + 1, expected) != 0;
  }
  uint32_t numbers[3] = {};
  char *after_verb = line + strcspn(line, " ");
  int8_t count = readNumbers(after_verb, numbers);
  *after_verb = 0;
  if (garbled || count < 0) return say("ERROR garbled");

  bool arm = !strcmp(line, "ARM");
  if (arm || !strcmp(line, "PULSE")) {
    const char *refusal = star && count == 3 ? fire(arm, numbers[0], numbers[1], numbers[2]) : "garbled";
    if (refusal) return say("ERROR %s", refusal);
  } else if (!strcmp(line, "CLOSE")) {
    ATOMIC_BLOCK(ATOMIC_FORCEON) {
      armed.valve = 0;
      closeValve();
    }
  } else if (!strcmp(line, "ID")) {
    return say("ID olfrig-picospritzer %u %u %lu %lu", PROTOCOL_VERSION, N_VALVES, SHORTEST_US, LONGEST_US);
  } else if (strcmp(line, "REPORT")) {
    return say("ERROR unknown");
  }
  heard_ms = millis();
  sayState(line, numbers[0]);
}

void hear(char c) {
  static bool begun;
  if (c == '$') {  // drops any unfinished line, which a later line's end could otherwise set off
    begun = true;
    garbled = false;
    length = 0;
  } else if (c == '\n' || c == '\r') {
    line[length] = 0;
    if (begun) obey();
    begun = false;
  } else if (c < ' ' || length == sizeof line - 1) {
    garbled = true;
  } else {
    line[length++] = c;
  }
}

// ---- Start and main loop

void setup() {
  MCUSR = 0;
  wdt_enable(WDTO_250MS);  // a hang restarts the board, and a restart lets go of every pin
  for (uint8_t pin : VALVE_PINS) {
    digitalWrite(pin, LOW);
    pinMode(pin, OUTPUT);
  }
  closeValve();
  pinMode(COPY_PIN, OUTPUT);
  pinMode(LED_BUILTIN, OUTPUT);
  pinMode(TRIGGER_PIN, INPUT_PULLUP);  // without its wire it reads high, and ARM is refused
  EICRA = _BV(ISC01) | _BV(ISC00);     // rising edges
  EIMSK = _BV(INT0);
  TCCR1A = 0;
  TCCR1B = _BV(CS11);  // two ticks a microsecond

  // Each start has tickets of its own, so that a line from before a restart opens nothing.
  uint16_t starts = eeprom_read_word(0) % 900 + 1;
  eeprom_update_word(0, starts);
  ticket = starts * 1000000UL;

  Serial.begin(115200);
  say("START");
}

void loop() {
  wdt_reset();
  ATOMIC_BLOCK(ATOMIC_FORCEON) {
    if (millis() - heard_ms > DISARM_AFTER_MS) armed.valve = 0;
    // Should timer 1 ever fail, the other clock closes the valve.
    if (current.valve && (int32_t)(millis() - overdue_ms) > 0) closeValve();
  }
  if (Serial.available()) hear(Serial.read());
  else sleep_mode();  // until the next byte, or the next millisecond
}
