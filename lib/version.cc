// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/version.h>

const char* gr::boss::version() { return BOSS_VERSION; }
