// The values of a line's `device` key: the keys that each adds, and the station that it makes.
#pragma once

#include "conf/config.hpp"
#include "conf/table.hpp"
#include "scanner/station/site.hpp"

namespace fep::conf {

Names<Device> device_names();
std::string name(Device device);
scanner::Protocol protocol_of(Device device);

enum class Use { listen, connect };
Endpoint read_endpoint(const Value& value, Use use);
/// An SDLC station's own address.
u8 read_station_address(const Value& value);

/// Fills in `listen`, `connect` and `settings` of a line that has its other members.
void read_device_keys(const Value& table, Line& line);
/// The device and its settings, in words.
std::string describe_device(const Line& line);

Cluster read_cluster(const Value& table);
std::string describe_cluster(const Cluster& cluster);

/// Throws Error if it cannot listen.
std::unique_ptr<scanner::Station> make_station(const Line& line, const scanner::Site& site);

}  // namespace fep::conf
