// page.html, page.css and page.js, which the build embeds.
#pragma once

#include <string_view>

namespace fep::plugin::page {

extern const std::string_view html;
extern const std::string_view css;
extern const std::string_view js;

}  // namespace fep::plugin::page
