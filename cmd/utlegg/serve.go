package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"

	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/server"
	"github.com/utlegg/utlegg/internal/server/api"
)

func serveCommand() *cobra.Command {
	command := &cobra.Command{Use: "serve", Short: "Migrate the database, and serve", Args: cobra.NoArgs}
	db, flags := databaseFlags(command), command.Flags()
	db.mayCreate = true
	receiptStoreFlags(command, db)
	var options server.Options
	var level slog.Level
	address := flags.String("listen", "127.0.0.1:8080", "the `ADDRESS` to serve on; with --domain or --tls-cert it is "+httpsAddress)
	public := publicAddressFlags(command, "where people reach the server, such as https://utlegg.example.org, for links and secure cookies",
		"serve HTTPS at this host `NAME`, with a certificate from Let's Encrypt, whose terms you then accept; it also sets --public-url")
	https := httpsFlags(command, public)
	readMailSettings := mailFlags(command, &public.url)
	metricsAddress := flags.String("metrics-listen", "", "an `ADDRESS` of its own for Prometheus metrics, such as 127.0.0.1:9464")
	flags.IntVar(&options.RateLimit, "rate-limit", 50, "requests a second for each token, in bursts of four times as many; 0 is no limit")
	flags.DurationVar(&options.RequestTimeout, "request-timeout", api.DefaultRequestTimeout, "how long the server may work on a request before it answers 503")
	flags.Var(&options.AndroidAssetLinks, "android-asset-links", "a JSON file to serve as /.well-known/assetlinks.json")
	flags.Var(&options.AppleAppSiteAssociation, "apple-app-site-association", "a JSON file to serve as /.well-known/apple-app-site-association")
	noJobs := flags.Bool("no-jobs", false, "run no scheduled job on this server")
	flags.IntVar(&db.options.MaxConnections, "max-connections", 16, "connections to the database")
	flags.BoolVar(&db.options.NoPreparedStatements, "no-prepared-statements", false, "never use named prepared statements (a pooler is noticed without this)")
	flags.TextVar(&level, "log-level", slog.LevelInfo, "the least `LEVEL` to log: debug, info, warn or error")

	command.RunE = func(command *cobra.Command, _ []string) error {
		if options.RateLimit < 0 {
			return errors.New("--rate-limit cannot be below 0")
		}
		if options.RequestTimeout <= 0 {
			return errors.New("--request-timeout must be above 0")
		}
		mailSettings, err := readMailSettings()
		if err != nil {
			return err
		}
		ctx := command.Context()
		options.Logger = slog.New(slog.NewJSONHandler(command.ErrOrStderr(), &slog.HandlerOptions{Level: level}))
		options.PublicURL, db.logger = public.url, options.Logger
		if err := https.prepare(options.Logger); err != nil {
			return err
		}
		if https.enabled() && !flags.Changed("listen") {
			*address = httpsAddress
		}
		tuneRuntime(db.options.URL)
		serving := false
		err = db.with(ctx, func(useCases *app.Services) error {
			useCases.Mail.Enable(mailSettings)
			if err := checkReceiptStore(ctx, useCases, options.Logger); err != nil {
				return err
			}
			listener, err := listen(ctx, "--listen", *address)
			if err != nil {
				return err
			}
			stopMetrics, err := serveMetrics(ctx, *metricsAddress, useCases.Store, db, &options)
			if err != nil {
				return err
			}
			defer stopMetrics()
			stopHTTPS, err := https.start(ctx, useCases.Store, &options)
			if err != nil {
				return err
			}
			defer stopHTTPS()
			stopWatching := useCases.Jobs.WatchHistory(ctx, options.Logger)
			defer stopWatching()
			if !*noJobs {
				stopJobs := useCases.Jobs.Start(ctx, options.Logger)
				defer stopJobs()
			}
			serving = true
			options.Logger.Info("listening", "url", https.scheme()+listener.Addr().String())
			return server.Serve(ctx, listener, useCases, options)
		})
		if !serving && ctx.Err() != nil {
			options.Logger.Info("stopped while starting")
			return nil //nolint:nilerr // It was asked to stop, so that is no failure.
		}
		return err
	}
	return command
}

func listen(ctx context.Context, flag, address string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if errors.Is(err, os.ErrPermission) {
		return nil, fmt.Errorf("%w; a port below 1024 needs the capability CAP_NET_BIND_SERVICE, so grant that or choose another address with %s", err, flag)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with %s", err, flag)
	}
	return listener, nil
}
