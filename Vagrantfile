# A Debian machine with emu, netem and the dashboards. See docs/containers.md.
#
#   vagrant up
#   vagrant ssh -c 'sudo emu up /vagrant/topologies/flood.yaml'    watch at http://127.0.0.1:3000
#   vagrant ssh -c 'sudo /vagrant/run test'

CPUS = 2
MEMORY_MB = 4096

Vagrant.configure("2") do |config|
  config.vm.box = "debian/bookworm64"
  config.vm.box_version = "12.20240905.1"
  config.vm.box_check_update = false

  # rsync needs neither NFS nor guest additions, and keeps the two sides' environments apart.
  config.vm.synced_folder ".", "/vagrant", type: "rsync",
    rsync__exclude: [".git", ".venv/", "*.egg-info/", "__pycache__/", ".*_cache/", "/runs/"]

  config.vm.network "forwarded_port", id: "grafana", guest: 3000, host: 3000, host_ip: "127.0.0.1"
  config.vm.network "forwarded_port", id: "prometheus", guest: 9090, host: 9090, host_ip: "127.0.0.1"

  ["libvirt", "virtualbox"].each do |name|
    config.vm.provider name do |machine|
      machine.cpus = CPUS
      machine.memory = MEMORY_MB
    end
  end

  config.vm.provision "netem", type: "shell", inline: "modprobe -a sch_netem sch_htb"
  config.vm.provision "tests", type: "shell", inline: "/vagrant/run prepare"
  config.vm.provision "emu", type: "shell", inline: "/vagrant/run install"
  # A forwarded port arrives at the guest's interface, not at its loopback.
  config.vm.provision "dashboards", type: "shell", run: "always",
    inline: "/vagrant/run dashboards", env: { "EMU_DASHBOARD_ADDRESS" => "0.0.0.0" }
end
