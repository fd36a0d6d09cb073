# A machine with emu, netem and the dashboards. See docs/containers.md.
#
#   sudo tools/build-box && vagrant up --provider libvirt
#   vagrant up --provider virtualbox
#   vagrant ssh -c 'sudo emu up /vagrant/topologies/flood.yaml'    watch at http://127.0.0.1:3000
#   vagrant ssh -c 'sudo bash /vagrant/run test'

CPUS = 2
MEMORY_MB = 4096
# No box registry is asked. EMU_BOX_URL names any other box, by a URL or a path.
BOXES = {
  "libvirt" => File.join(__dir__, ".vagrant", "emu.box"),
  "virtualbox" => "https://cloud-images.ubuntu.com/jammy/current/jammy-server-cloudimg-amd64-vagrant.box",
}

require "digest"

Vagrant.configure("2") do |config|
  config.vm.box = "emu"
  config.vm.box_check_update = false

  # rsync needs neither NFS nor guest additions, and keeps the two sides' environments apart.
  config.vm.synced_folder ".", "/vagrant", type: "rsync",
    rsync__exclude: [".git", ".venv/", "*.egg-info/", "__pycache__/", ".*_cache/", "/runs/", "node_modules/"]

  config.vm.network "forwarded_port", id: "grafana", guest: 3000, host: 3000, host_ip: "127.0.0.1"
  config.vm.network "forwarded_port", id: "prometheus", guest: 9090, host: 9090, host_ip: "127.0.0.1"

  BOXES.each do |name, usual|
    config.vm.provider name do |machine, override|
      url = ENV.fetch("EMU_BOX_URL", usual)
      version = File.file?(url) ? File.mtime(url).to_i : 0
      override.vm.box = "emu-#{Digest::SHA256.hexdigest("#{url} #{version}")[0, 8]}" # Vagrant keeps boxes by name
      override.vm.box_url = url
      machine.cpus = CPUS
      machine.memory = MEMORY_MB
      if name == "libvirt" && ENV["EMU_BOX_DRIVER"] == "qemu" # where KVM does not work
        machine.driver = "qemu"
        machine.cpu_mode = "custom"
        machine.cpu_model = "Nehalem"
      end
    end
  end

  config.vm.provision "netem", type: "shell", inline: <<~SHELL
    modprobe -a sch_netem sch_htb ||
      { apt-get -qq update && apt-get -qq install "linux-modules-extra-$(uname -r)" && modprobe -a sch_netem sch_htb; }
  SHELL
  # With bash, since a file from Windows may not be executable.
  config.vm.provision "tests", type: "shell", inline: "bash /vagrant/run prepare"
  config.vm.provision "emu", type: "shell", inline: "bash /vagrant/run install"
  # A forwarded port arrives at the guest's interface, not at its loopback.
  config.vm.provision "dashboards", type: "shell", run: "always",
    inline: "bash /vagrant/run dashboards", env: { "EMU_DASHBOARD_ADDRESS" => "0.0.0.0" }
end
