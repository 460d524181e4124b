#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <pwd.h>
#include <stdexcept>
#include <thread>
#include <unistd.h>

int main() {
    std::string behaviour;
    std::cin >> behaviour;
    int sum = 0;
    for (int number; std::cin >> number;)
        sum += number;

    if (behaviour == "sum") {
        std::cout << sum << '\n';
    } else if (behaviour == "library") {
        std::thread([&] { std::cout << std::hex << sum << '\n'; }).join();
    } else if (behaviour == "tempfile") {
        auto path = std::filesystem::temp_directory_path() / ("sample-" + std::to_string(getpid()));
        std::ofstream(path) << "kept\n";
        std::cout << std::ifstream(path).rdbuf();
        std::filesystem::remove(path);
    } else if (behaviour == "child") {
        return std::system("/bin/echo child") != 0;
    } else if (behaviour == "user") {
        std::cout << (getpwuid(getuid()) ? "named\n" : "nameless\n");
    } else if (behaviour == "exit") {
        return 7;
    } else {
        throw std::invalid_argument(behaviour);
    }
}
