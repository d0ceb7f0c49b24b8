//go:build release && linux

package release

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/loader"
	"github.com/compose-spec/compose-go/v2/types"
)

// composeContainers loads compose.yaml with Compose's own loader, which checks its schema and references.
func composeContainers(t *testing.T, dir string) (containers []container) {
	t.Helper()
	project := must(loader.LoadWithContext(t.Context(), types.ConfigDetails{
		WorkingDir: dir, ConfigFiles: []types.ConfigFile{{Filename: filepath.Join(dir, "compose.yaml")}}, Environment: types.Mapping{},
	}))(t)
	for name, s := range project.Services {
		if !s.ReadOnly || s.MemLimit == 0 || s.HealthCheck == nil || !slices.Contains(s.CapDrop, "ALL") {
			t.Fatalf("%s needs a read-only root, a memory limit, a health check and no capabilities", name)
		}
		c := container{program: "ballast", args: s.Command, hosts: []string{name}, env: map[string]string{}, files: map[string]string{}}
		if s.Build == nil {
			c.program, _, _ = strings.Cut(s.Image, ":")
		} else {
			holds(t, name+"'s Dockerfile", read(t, filepath.Join(s.Build.Context, s.Build.Dockerfile)), `ENTRYPOINT ["ballast"]`)
		}
		for key, value := range s.Environment {
			c.env[key] = *value
		}
		for _, network := range s.Networks {
			if network != nil {
				c.hosts = append(c.hosts, network.Aliases...)
			}
		}
		for _, secret := range s.Secrets {
			c.files[secret.Target] = read(t, project.Secrets[secret.Source].File)
		}
		for _, config := range s.Configs {
			c.files[config.Target] = read(t, project.Configs[config.Source].File)
		}
		for _, volume := range s.Volumes {
			c.writable = append(c.writable, volume.Target)
		}
		if url := s.HealthCheck.Test[len(s.HealthCheck.Test)-1]; strings.HasPrefix(url, "http") {
			c.probes = []string{url}
		}
		for i := range s.GetScale() {
			c.name = fmt.Sprintf("%s-%d", name, i)
			containers = append(containers, c)
		}
	}
	return containers
}

func TestComposeFileLoads(t *testing.T) {
	dir := deployFolder(t)
	checkShape(t, composeContainers(t, dir), 1)
	t.Run("docker compose config", func(t *testing.T) {
		if exec.Command("docker", "compose", "version").Run() != nil {
			t.Skip("docker compose is not installed")
		}
		run(t, dir, nil, "docker", "compose", "config", "--quiet")
	})
}

func TestComposeRehearsal(t *testing.T) { rehearse(t, composeContainers) }
