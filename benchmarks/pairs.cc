// Saturated pairs in ns-3, placed as in topologies/reference. Driven by ns3.py.
// It prints the kbit/s of payload that arrive.
#include "ns3/applications-module.h"
#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/mobility-module.h"
#include "ns3/wifi-module.h"

#include <iostream>

using namespace ns3;

int main(int argc, char* argv[])
{
    std::string standard, mode, basicMode;
    uint32_t pairs = 1, size = 512;
    double seconds = 5, packets = 1000;
    bool rts = false;
    CommandLine line;
    line.AddValue("standard", "802.11g or 802.11p", standard);
    line.AddValue("mode", "of data frames", mode);
    line.AddValue("basicMode", "of RTS frames", basicMode);
    line.AddValue("pairs", "how many", pairs);
    line.AddValue("size", "bytes of UDP payload", size);
    line.AddValue("packets", "that each sender offers in a second", packets);
    line.AddValue("seconds", "of sending", seconds);
    line.AddValue("rts", "RTS/CTS before every frame", rts);
    line.Parse(argc, argv);

    NodeContainer nodes(2 * pairs);
    auto places = CreateObject<ListPositionAllocator>();
    for (uint32_t node = 0; node < nodes.GetN(); node++)
        places->Add(Vector(100.0 * (node % 2), node / 2, 0));
    MobilityHelper mobility;
    mobility.SetPositionAllocator(places);
    mobility.Install(nodes);

    YansWifiChannelHelper channel;
    channel.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    channel.AddPropagationLoss("ns3::TwoRayGroundPropagationLossModel", "Frequency",
                               DoubleValue(914e6), "HeightAboveZ", DoubleValue(1.5));
    YansWifiPhyHelper phy;
    phy.SetChannel(channel.Create());
    phy.Set("TxPowerStart", DoubleValue(24.5));
    phy.Set("TxPowerEnd", DoubleValue(24.5));
    WifiHelper wifi;
    wifi.SetStandard(standard == "802.11g" ? WIFI_STANDARD_80211g : WIFI_STANDARD_80211p);
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode", StringValue(mode),
                                 "ControlMode", StringValue(basicMode), "RtsCtsThreshold",
                                 UintegerValue(rts ? 0 : 65535));
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac", "QosSupported", BooleanValue(false));
    auto devices = wifi.Install(phy, mac, nodes);

    InternetStackHelper().Install(nodes);
    auto addresses = Ipv4AddressHelper("10.0.0.0", "255.255.0.0").Assign(devices);
    NeighborCacheHelper().PopulateNeighborCache();

    ApplicationContainer sinks;
    for (uint32_t pair = 0; pair < pairs; pair++)
    {
        InetSocketAddress sink(addresses.GetAddress(2 * pair + 1), 9);
        sinks.Add(PacketSinkHelper("ns3::UdpSocketFactory", sink).Install(nodes.Get(2 * pair + 1)));
        OnOffHelper source("ns3::UdpSocketFactory", sink);
        source.SetConstantRate(DataRate(8 * size * packets), size);
        source.Install(nodes.Get(2 * pair)).Start(Seconds(1 + 0.001 * pair));
    }
    Simulator::Stop(Seconds(1 + seconds));
    Simulator::Run();

    double bytes = 0;
    for (uint32_t pair = 0; pair < pairs; pair++)
        bytes += DynamicCast<PacketSink>(sinks.Get(pair))->GetTotalRx();
    std::cout << 8 * bytes / seconds / 1000 << std::endl;
    Simulator::Destroy();
}
