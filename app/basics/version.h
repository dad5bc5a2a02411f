#pragma once

// The release, such as "1.2.3".
const char *sw_version(void);
