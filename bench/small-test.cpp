// What a unit test typically touches: a container, a string stream, an exception and the standard output.
#include <iostream>
#include <map>
#include <sstream>
#include <stdexcept>

int main() {
    std::map<std::string, int> ages{{"Ada", 36}};
    std::ostringstream text;
    text << ages.at("Ada");
    try {
        ages.at("Bob");
    } catch (const std::out_of_range &) {
        std::cout << (text.str() == "36" ? "passed" : "failed") << std::endl;
    }
}
