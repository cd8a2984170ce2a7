openapi: 3.0.3
info:
  title: amrftp
  version: "1"
  description: |
    Gateways, meters, readings and consumption of an amrftp head-end.

    GET takes a token with the scope `read`, anything else one with `write`. FTP accounts and the audit trail
    take `write` to read. Changing an account, and all of alert channels and settings, take `admin`, which includes the
    other scopes. Unknown query parameters and JSON fields are refused.
    A reply leaves out a field that has no value, and later releases may add fields. Times are RFC 3339.
    Meter values are exact decimals without an exponent: read them into a decimal type, not a float.
security:
  - token: []

paths:
  /api/v1/openapi.yaml:
    get:
      operationId: getOpenAPI
      summary: This description
      responses:
        "200": {description: The file., content: {application/yaml: {schema: {type: object}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/status:
    get:
      operationId: getStatus
      summary: Totals, and the work that is pending
      responses:
        "200": {description: The counts., content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/gateways:
    get:
      operationId: listGateways
      summary: Gateways and the other sources, in the order in which they were added
      parameters:
        - {name: q, in: query, description: "Words from the serial number, name, site or ICCID.", schema: {type: string}}
        - {name: kind, in: query, schema: {$ref: "#/components/schemas/SourceKind"}}
        - {name: state, in: query, schema: {type: string, enum: [overdue, battery_low, rollout_pending, rollout_trouble, never_called]}}
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Gateway"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/gateways/{serial}:
    parameters:
      - $ref: "#/components/parameters/serial"
    get:
      operationId: getGateway
      summary: A gateway's health
      responses:
        "200": {$ref: "#/components/responses/Gateway"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: setGateway
      summary: Register a gateway, or change the fields that are given
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                name: {type: string}
                site: {type: string}
                account: {type: string, description: The FTP account that uploads its data.}
                control_account: {type: string, description: "The FTP account that fetches its control files, if another."}
                out_of_service: {type: boolean, description: "It has been taken down, and nothing is expected of it until it calls again. Any source has this setting."}
                aes_key: {type: string, description: "The key of its encrypted files, in hex. Earlier keys are kept."}
                aes_iv: {type: string, description: "The IV of its encrypted files, in hex."}
                time_zone: {type: string, example: Europe/Berlin, description: 'For a gateway that is not from Adeunis: a name, a fixed offset such as UTC+01:00, or "site". A change has its past read again.'}
                new: {type: boolean, description: "Register it although its serial number looks like a slip for a known one, which otherwise gives 409."}
      responses:
        "200": {$ref: "#/components/responses/Gateway"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/gateways/{serial}/configs:
    parameters:
      - $ref: "#/components/parameters/serial"
    get:
      operationId: listConfigs
      summary: All versions of a gateway's config, oldest first
      responses:
        "200": {$ref: "#/components/responses/Rollouts"}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: publishConfig
      summary: Publish a config as the gateway's next version
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                xml: {type: string, description: "A whole config, with its secrets. Without it, the present one is the start."}
                parameters:
                  type: object
                  description: Parameters to set in it, by their names in the XML.
                  additionalProperties: {type: string}
                  example: {max_meter: "200"}
                note: {type: string, description: "Why, for the history."}
                base: {$ref: "#/components/schemas/Base"}
                confirm: {$ref: "#/components/schemas/Confirm"}
                dry_run: {$ref: "#/components/schemas/DryRun"}
      responses:
        "200": {$ref: "#/components/responses/NotPublished"}
        "201": {$ref: "#/components/responses/Published"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unconfirmed"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/gateways/{serial}/configs/{version}:
    parameters:
      - $ref: "#/components/parameters/serial"
      - $ref: "#/components/parameters/version"
    get:
      operationId: getConfig
      summary: One version, with its secrets masked
      responses:
        "200": {$ref: "#/components/responses/Config"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/gateways/{serial}/configs/{version}/rollback:
    parameters:
      - $ref: "#/components/parameters/serial"
      - $ref: "#/components/parameters/version"
    post:
      operationId: rollBackConfig
      summary: Publish this version again, as a new one
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                base: {$ref: "#/components/schemas/Base"}
                confirm: {$ref: "#/components/schemas/Confirm"}
                dry_run: {$ref: "#/components/schemas/DryRun"}
      responses:
        "200": {$ref: "#/components/responses/NotPublished"}
        "201": {$ref: "#/components/responses/Published"}
        "409": {$ref: "#/components/responses/Conflict"}
        "422": {$ref: "#/components/responses/Unconfirmed"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/gateways/{serial}/configs/{version}/withdraw:
    parameters:
      - $ref: "#/components/parameters/serial"
      - $ref: "#/components/parameters/version"
    post:
      operationId: withdrawConfig
      summary: Take back a version that is pending, or dismiss its failure
      description: A gateway that has fetched it already may still install it.
      responses:
        "200": {$ref: "#/components/responses/Config"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/gateways/{serial}/meter-list:
    parameters:
      - $ref: "#/components/parameters/serial"
    get:
      operationId: getMeterList
      summary: The list that the gateway holds once it has taken all that is pending, as far as it came from here
      responses:
        "200":
          description: The list. An empty one lets every meter through.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items:
                    type: array
                    items:
                      type: object
                      required: [address, label]
                      properties:
                        address: {type: string, example: 460638020500E708}
                        label: {type: string, example: ARF-00050238}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: changeMeterList
      summary: Add meters to the gateway's list, or replace it with them
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                meters: {type: array, items: {type: string}, description: "Link addresses of 16 hex digits, or meters that have been heard."}
                heard: {type: boolean, description: "Take the meters that it has heard lately too, but for the ignored ones."}
                replace: {type: boolean, description: Clear its list first.}
                confirm: {$ref: "#/components/schemas/Confirm"}
                dry_run: {$ref: "#/components/schemas/DryRun"}
      responses:
        "200": {description: A dry run., content: {application/json: {schema: {$ref: "#/components/schemas/MeterListReview"}}}}
        "201": {description: Published., content: {application/json: {schema: {$ref: "#/components/schemas/MeterListReview"}}}}
        "422": {description: "Not published, since a risk needs confirmation.", content: {application/json: {schema: {$ref: "#/components/schemas/MeterListReview"}}}}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: clearMeterList
      summary: Publish the clear command, so that the gateway records every meter
      responses:
        "204": {description: Published.}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/gateways/{serial}/rollouts:
    parameters:
      - $ref: "#/components/parameters/serial"
    get:
      operationId: listRollouts
      summary: All configs, meter lists, clear commands and firmware that were put out for a gateway, oldest first
      responses:
        "200": {$ref: "#/components/responses/Rollouts"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/gateways/{serial}/rollouts/{id}/withdraw:
    parameters:
      - $ref: "#/components/parameters/serial"
      - $ref: "#/components/parameters/id"
    post:
      operationId: withdrawRollout
      summary: Take back a rollout that is pending, or dismiss its failure
      description: A meter list and a clear command go together. A gateway that has fetched it already may still install it.
      responses:
        "200": {description: The rollout., content: {application/json: {schema: {$ref: "#/components/schemas/Rollout"}}}}
        "409": {description: It is not pending., content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/firmware:
    get:
      operationId: listFirmware
      summary: The stored firmware, newest first
      responses:
        "200":
          description: The files, without their content.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items:
                    type: array
                    items:
                      type: object
                      required: [version, name, size, sha256, added]
                      properties:
                        version: {type: string, example: 3.1.0}
                        name: {type: string, description: The name under which it is served.}
                        size: {type: integer, description: In bytes.}
                        sha256: {type: string}
                        added: {$ref: "#/components/schemas/Time"}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: addFirmware
      summary: Store a firmware file, and stage it for any gateways that are named
      parameters:
        - {name: name, in: query, description: The file's name., schema: {type: string, example: amrgateway_3.1.0.tar}}
        - {name: version, in: query, description: "Its version, if its name does not tell.", schema: {type: string}}
        - {name: gateway, in: query, schema: {type: array, items: {type: string}}}
      requestBody:
        required: true
        content:
          application/octet-stream:
            schema: {type: string, format: binary, description: Up to 16 MiB.}
      responses:
        "201": {$ref: "#/components/responses/Staged"}
        "409": {description: Another file of this version or name is on offer., content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/firmware/{firmware}/stage:
    parameters:
      - {name: firmware, in: path, required: true, description: A stored version., schema: {type: string, example: 3.1.0}}
    post:
      operationId: stageFirmware
      summary: Offer stored firmware to gateways, in place of any that is pending
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [gateways]
              properties:
                gateways: {type: array, items: {type: string}, description: Serial numbers.}
      responses:
        "200": {$ref: "#/components/responses/Staged"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/uploads:
    get:
      operationId: listUploads
      summary: Stored files, newest first
      parameters:
        - {name: gateway, in: query, description: A gateway or other source., schema: {type: string}}
        - name: state
          in: query
          description: "`troubled` is any of the others: all that was not read whole."
          schema: {type: string, enum: [troubled, partly_read, waiting, unreadable, set_aside, kept]}
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Upload"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: importFiles
      summary: Import GP2 files and telegram logs
      description: |
        Takes up to 500 files and 32 MiB. A problem with one does not stop the others, so look at `problems`.
        The files are read after the reply: ask for each upload until its `state` is no longer `queued`.
      parameters:
        - {name: name, in: query, description: "The file's name, if the body is the file. That of a GP2 file tells its gateway.", schema: {type: string}}
        - name: time
          in: query
          description: When a log's undated lines were heard. Without it they stay out of billing. To correct it, send the same file again.
          schema: {$ref: "#/components/schemas/DateOrTime"}
      requestBody:
        required: true
        content:
          application/octet-stream: {schema: {type: string, format: binary}}
          multipart/form-data:
            schema:
              type: object
              required: [files]
              properties:
                files: {type: array, items: {type: string, format: binary}}
      responses:
        "200": {description: At least one file is stored., content: {application/json: {schema: {$ref: "#/components/schemas/Import"}}}}
        "422": {description: No file could be taken., content: {application/json: {schema: {$ref: "#/components/schemas/Import"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/uploads/{id}:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      operationId: getUpload
      summary: A stored file, and what came of reading it
      responses:
        "200": {description: The upload., content: {application/json: {schema: {$ref: "#/components/schemas/Upload"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/uploads/{id}/content:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      operationId: getUploadContent
      summary: A stored file's bytes
      description: "A file that may hold secrets is refused with 403, whatever the scope: one that was not understood, a log with a line that was not, a webhook, or a log that shows a key."
      responses:
        "200": {description: The file., content: {application/octet-stream: {schema: {type: string, format: binary}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/replay:
    post:
      operationId: replay
      summary: Read every stored upload again
      description: Takes the scope `admin`. The work is done after the reply, and `pending` in `/status` counts it down.
      responses:
        "202": {description: The uploads are queued., content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/meters:
    get:
      operationId: listMeters
      summary: Meters, in the order in which they were first heard
      parameters:
        - {name: q, in: query, description: "Parts of the name or number, or of a point that it is or was at.", schema: {type: string}}
        - {name: medium, in: query, schema: {type: string, example: water}}
        - {name: maker, in: query, schema: {type: string, example: KAM}}
        - $ref: "#/components/parameters/gateway"
        - name: state
          in: query
          description: That of the latest frame. `needs_key` is `no_key` or `wrong_key`.
          schema: {type: string, enum: [ok, needs_key, no_key, wrong_key, no_format, truncated, unsupported, malformed]}
        - {name: alarm, in: query, description: "An alarm's name, or `any`.", schema: {type: string}}
        - {name: read_since, in: query, schema: {$ref: "#/components/schemas/DateOrTime"}}
        - {name: not_read_since, in: query, schema: {$ref: "#/components/schemas/DateOrTime"}}
        - {name: ignored, in: query, description: "Without it, ignored meters are left out.", schema: {type: string, enum: [only, include]}}
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Meter"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: ignoreMeters
      summary: Ignore many meters, or bring them back
      description: If one of them is unknown or ambiguous, none is changed. Those at metering points are ignored too, with a warning.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [meters, ignored]
              properties:
                meters: {type: array, items: {$ref: "#/components/schemas/MeterName"}}
                ignored: {type: boolean}
      responses:
        "200":
          description: How many meters that changed.
          content:
            application/json:
              schema:
                type: object
                required: [changed]
                properties:
                  changed: {type: integer}
                  warning: {type: string, description: Set if meters at points were ignored.}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/meters/{meter}:
    parameters:
      - {name: meter, in: path, required: true, schema: {$ref: "#/components/schemas/MeterName"}}
    get:
      operationId: getMeter
      summary: A meter, with the latest that is known of it
      responses:
        "200": {$ref: "#/components/responses/Meter"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: setMeter
      summary: Rename or ignore a meter, or both in one change
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                name: {type: string, description: An empty one takes the name away.}
                ignored: {type: boolean, description: "An ignored meter raises no alerts, and appears in no readings or consumption."}
      responses:
        "200": {$ref: "#/components/responses/Meter"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/keys:
    post:
      operationId: importKeys
      summary: Import meter keys, names and metering points
      description: |
        Takes CSV, TSV, XLSX, JSON, KEM, KEM2, wmbusmeters files and ZIP archives, of up to 32 MiB. Rows with a problem do not
        stop the others, so look at `problems`. Stored frames that the keys open are decoded after the reply.
      parameters:
        - name: columns
          in: query
          description: |
            What a table's columns hold, from the left, in place of the guess. If several columns could be the id and
            nothing tells, the answer is 400 and names a `columns` value for each.
          explode: false
          schema: {type: array, items: {type: string, enum: [id, key, index, manufacturer, name, point, customer, address, ignore]}}
        - {name: dry_run, in: query, description: "Try the keys, and store nothing.", schema: {type: boolean}}
      requestBody:
        required: true
        content:
          application/octet-stream: {schema: {type: string, format: binary}}
          multipart/form-data:
            schema:
              type: object
              required: [file]
              properties:
                file: {type: string, format: binary}
                password: {type: string, description: That of a KEM file.}
      responses:
        "200": {description: The verdicts., content: {application/json: {schema: {$ref: "#/components/schemas/KeyImport"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/buildings:
    get:
      operationId: listBuildings
      summary: Buildings, in the order in which they were added
      description: A building is added by giving a point its name.
      parameters:
        - {name: q, in: query, description: Words from the name., schema: {type: string}}
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/BuildingLine"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/buildings/{id}:
    parameters:
      - $ref: "#/components/parameters/id"
    get:
      operationId: getBuilding
      summary: A building with its flats, gateways, totals and open problems
      parameters:
        - {name: month, in: query, description: "That of the totals. Without it, the last.", schema: {type: string, example: 2026-01}}
      responses:
        "200": {description: The building., content: {application/json: {schema: {$ref: "#/components/schemas/Building"}}}}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: renameBuilding
      summary: Rename a building. The rows of closed periods keep the old name
      requestBody:
        required: true
        content: {application/json: {schema: {type: object, required: [name], properties: {name: {type: string}}}}}
      responses:
        "200": {description: The building., content: {application/json: {schema: {$ref: "#/components/schemas/BuildingLine"}}}}
        "409": {description: "Another building has that name, or that ARGE number.", content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: deleteBuilding
      summary: Delete an empty building
      responses:
        "204": {description: Deleted.}
        "409": {description: "It has points, or a period was closed for it.", content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/buildings/{id}/numbers:
    parameters:
      - $ref: "#/components/parameters/id"
    get:
      operationId: getArgeNumbers
      summary: The numbers of a building and its flats in the ARGE web service
      responses:
        "200": {description: The numbers., content: {application/json: {schema: {$ref: "#/components/schemas/ArgeNumbers"}}}}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: setArgeNumbers
      summary: Set some of those numbers, all or none. With an empty one the name counts again
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                number: {type: string, maxLength: 9}
                flats:
                  type: array
                  items: {type: object, required: [name, number], properties: {name: {type: string}, number: {type: string, maxLength: 4}}}
      responses:
        "200": {description: The numbers., content: {application/json: {schema: {$ref: "#/components/schemas/ArgeNumbers"}}}}
        "409": {description: "Another has that number, or that name.", content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/points:
    get:
      operationId: listPoints
      summary: Metering points, in the order in which they were added
      parameters:
        - {name: q, in: query, description: "Words from the name, building, flat, address, a customer or a meter number.", schema: {type: string}}
        - {name: meter, in: query, description: "A meter that the point has held, heard or not. One that no point has held gives an empty list.", schema: {$ref: "#/components/schemas/MeterName"}}
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Point"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: addPoint
      summary: Add a metering point with its meter, which need not have been heard yet
      description: Without a date, all that the meter has ever counted belongs to the point.
      parameters:
        - $ref: "#/components/parameters/unsaved"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [name, meter]
              properties:
                name: {type: string}
                customer: {type: string}
                address: {type: string}
                building: {type: string, description: "A new name adds a building. An empty one means no building, flat or role."}
                flat: {type: string}
                role: {$ref: "#/components/schemas/PointRole"}
                meter: {$ref: "#/components/schemas/MeterName"}
                date: {$ref: "#/components/schemas/DateOrTime"}
                reading: {type: number, description: What the meter showed at that date.}
      responses:
        "200": {description: A dry run., content: {application/json: {schema: {$ref: "#/components/schemas/OnlyDoubts"}}}}
        "201": {$ref: "#/components/responses/Point"}
        "409": {$ref: "#/components/responses/PointConflict"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/points/{id}:
    parameters:
      - $ref: "#/components/parameters/id"
    get:
      operationId: getPoint
      summary: A point with its meters
      responses:
        "200": {$ref: "#/components/responses/Point"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: setPoint
      summary: Change the fields that are given
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                name: {type: string}
                customer: {type: string}
                address: {type: string}
                building: {type: string, description: "A new name adds a building. An empty one means no building, flat or role."}
                flat: {type: string}
                role: {$ref: "#/components/schemas/PointRole"}
      responses:
        "200": {$ref: "#/components/responses/Point"}
        "409": {$ref: "#/components/responses/PointConflict"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: deletePoint
      summary: Delete a point with its swaps. Its meters and readings stay
      responses:
        "204": {description: Deleted.}
        "409": {$ref: "#/components/responses/PointConflict"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/points/{id}/swap:
    parameters:
      - $ref: "#/components/parameters/id"
    post:
      operationId: swapMeter
      summary: Record that the point's meter was replaced or taken out
      parameters:
        - $ref: "#/components/parameters/unsaved"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [date, new_meter]
              properties:
                date: {$ref: "#/components/schemas/DateOrTime"}
                old_reading: {type: number, description: What the old meter showed when it was taken out.}
                new_meter: {type: string, description: The meter that was put in. An empty text leaves the point empty.}
                new_reading: {type: number, description: What that one showed.}
      responses:
        "200":
          description: "The point, or after a dry run only the doubts."
          content: {application/json: {schema: {anyOf: [{$ref: "#/components/schemas/Point"}, {$ref: "#/components/schemas/OnlyDoubts"}]}}}
        "409": {$ref: "#/components/responses/PointConflict"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/points/{id}/undo:
    parameters:
      - $ref: "#/components/parameters/id"
    post:
      operationId: undoSwap
      summary: Take back the point's latest swap
      responses:
        "200": {$ref: "#/components/responses/Point"}
        "409": {$ref: "#/components/responses/PointConflict"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/points/import:
    post:
      operationId: importPoints
      summary: Add and update points from a list
      description: |
        Takes CSV or XLSX of up to 32 MiB, with a row for each meter. Rows with a problem do not stop the others, so look at
        `problems`. An empty cell changes nothing, and a new customer needs a date.
      parameters:
        - name: columns
          in: query
          description: What the columns hold, from the left, in place of the guess.
          explode: false
          schema:
            type: array
            items: {type: string, enum: [id, point, building, flat, customer, address, since, first_value, role, customer_since, manufacturer, name, ignore]}
        - {name: dry_run, in: query, description: "Say what would change, and store nothing.", schema: {type: boolean}}
      requestBody:
        required: true
        content:
          application/octet-stream: {schema: {type: string, format: binary}}
          multipart/form-data: {schema: {type: object, required: [file], properties: {file: {type: string, format: binary}}}}
      responses:
        "200": {description: What changed., content: {application/json: {schema: {$ref: "#/components/schemas/PointImport"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/tenants:
    get:
      operationId: listTenants
      summary: Each point's tenants, with their dates
      parameters:
        - $ref: "#/components/parameters/building"
        - {name: flat, in: query, description: A flat of that building., schema: {type: string}}
        - {name: point, in: query, description: "A point's name, a meter that it has held, or `id:N`.", schema: {type: string}}
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Tenancies"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/tenants/change:
    post:
      operationId: changeTenant
      summary: Give all the points of a flat to another tenant
      description: The date is the new tenant's first day. A doubt does not stop the change, so ask with `dry_run` first.
      parameters:
        - {name: dry_run, in: query, description: "Check and tell the doubts, and store nothing.", schema: {type: boolean}}
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [date, customer]
              properties:
                building: {type: string, description: "With `flat`, in any case and with or without accents."}
                flat: {type: string}
                point: {type: string, description: "One point in place of a flat: its name, a meter that it has held, or `id:N`."}
                date: {$ref: "#/components/schemas/DateOrTime"}
                customer: {type: string, description: An empty text leaves the flat vacant.}
                readings:
                  type: array
                  items:
                    type: object
                    required: [value]
                    properties:
                      meter: {type: string, description: It may be left out if there is only one.}
                      value: {type: number, description: What it showed at that date.}
      responses:
        "200": {$ref: "#/components/responses/TenantsChanged"}
        "409": {$ref: "#/components/responses/TenantConflict"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/tenants/undo:
    post:
      operationId: undoTenantChange
      summary: Take back the latest change of tenant, with its readings
      description: With a date, that must be the latest change's.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                building: {type: string, description: "With `flat`, in any case and with or without accents."}
                flat: {type: string}
                point: {type: string, description: "One point in place of a flat: its name, a meter that it has held, or `id:N`."}
                date: {$ref: "#/components/schemas/DateOrTime"}
      responses:
        "200": {$ref: "#/components/responses/TenantsChanged"}
        "409": {$ref: "#/components/responses/TenantConflict"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/tenants/correct:
    post:
      operationId: correctTenant
      summary: Correct the name of a present or former tenant
      description: The date is any day of that tenant's time. Without it, the latest tenant is meant.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [customer]
              properties:
                building: {type: string, description: "With `flat`, in any case and with or without accents."}
                flat: {type: string}
                point: {type: string, description: "One point in place of a flat: its name, a meter that it has held, or `id:N`."}
                date: {$ref: "#/components/schemas/DateOrTime"}
                customer: {type: string, description: The right name.}
      responses:
        "200": {$ref: "#/components/responses/TenantsChanged"}
        "409": {$ref: "#/components/responses/TenantConflict"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/readings:
    get:
      operationId: listReadings
      summary: Readings, in the order in which they were stored or corrected
      description: |
        The last page has a cursor too. Keep it, and send it next time with the same filters, to get all that is new
        since: also readings of long ago that a late key has opened, and corrected ones, which come a second time.
      parameters:
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/meters"
        - $ref: "#/components/parameters/gateway"
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/all_values"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Reading"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: addReading
      summary: Enter a reading that was taken by eye, of a meter that has been heard or is at a point
      description: It is saved whatever its `doubts`. A date without a time means the start of that day, and may lie up to a day ahead.
      parameters:
        - $ref: "#/components/parameters/unsaved"
        - $ref: "#/components/parameters/replace"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [meter, date, value]
              properties:
                meter: {$ref: "#/components/schemas/MeterName"}
                date: {$ref: "#/components/schemas/DateOrTime"}
                value: {type: number}
                unit: {type: string, enum: [m3, l, kWh, MWh, Wh, GJ, MJ, hca, kg, t], description: "Without it, that of the meter's other values."}
                note: {type: string}
      responses:
        "200": {$ref: "#/components/responses/EntryResult"}
        "201": {$ref: "#/components/responses/EntryResult"}
        "409": {$ref: "#/components/responses/EntryConflict"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/readings/import:
    post:
      operationId: importReadings
      summary: Enter the readings by eye in a CSV or XLSX list
      description: The columns are `meter`, `date`, `value`, `unit` and `note`. A row that is refused does not hold up the others.
      parameters:
        - {name: date, in: query, description: For the rows that have none., schema: {$ref: "#/components/schemas/DateOrTime"}}
        - $ref: "#/components/parameters/unsaved"
        - $ref: "#/components/parameters/replace"
      requestBody:
        required: true
        content:
          application/octet-stream: {schema: {type: string, format: binary}}
      responses:
        "200":
          description: What became of each row that has a value.
          content:
            application/json:
              schema:
                type: object
                required: [dry_run, added, unchanged, refused, without_value, rows, completed]
                properties:
                  dry_run: {type: boolean}
                  added: {type: integer}
                  unchanged: {type: integer}
                  refused: {type: integer}
                  without_value: {type: integer}
                  rows:
                    type: array
                    items:
                      type: object
                      required: [line, unchanged, doubts]
                      properties:
                        sheet: {type: string}
                        line: {type: integer}
                        entry: {$ref: "#/components/schemas/Entry"}
                        problem: {type: string, description: Why the row is refused.}
                        unchanged: {type: boolean}
                        replaced: {type: integer, format: int64}
                        doubts: {$ref: "#/components/schemas/Doubts"}
                  completed: {$ref: "#/components/schemas/CompletedRows"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/readings/reject:
    post:
      operationId: rejectValue
      summary: Keep a false reading or due value out of billing
      description: If the time fits no value or several, the error names the nearest.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [meter, time]
              properties:
                meter: {$ref: "#/components/schemas/MeterName"}
                time: {type: string, description: "The reading's time as any export shows it, or the date of a due value."}
                value: {type: number, description: If the time fits several values.}
                origin: {type: string, enum: [reading, due_date], description: If the time fits both.}
                note: {type: string}
      responses:
        "200": {$ref: "#/components/responses/EntryResult"}
        "201": {$ref: "#/components/responses/EntryResult"}
        "409": {$ref: "#/components/responses/EntryConflict"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/entries:
    get:
      operationId: listEntries
      summary: Readings by eye and rejections, in the order in which they were made
      description: Those that are undone are listed too. `from` and `to` select by the time of the value.
      parameters:
        - {name: meter, in: query, schema: {$ref: "#/components/schemas/MeterName"}}
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Entry"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/entries/{id}/undo:
    parameters:
      - $ref: "#/components/parameters/id"
    post:
      operationId: undoEntry
      summary: Take back a reading by eye, or a rejection
      responses:
        "200": {$ref: "#/components/responses/EntryResult"}
        "409": {$ref: "#/components/responses/EntryConflict"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/readings.csv:
    get:
      operationId: exportReadings
      summary: The file of `amrftp export readings`, in the order of time
      parameters:
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/meters"
        - $ref: "#/components/parameters/gateway"
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/all_values"
        - $ref: "#/components/parameters/preset"
      responses:
        "200": {$ref: "#/components/responses/Export"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/consumption:
    get:
      operationId: listConsumption
      summary: What each metering point or meter consumed
      description: It needs `from` and `to`, or else `closing`. Like the files, it is noted in the audit trail.
      parameters:
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/every"
        - $ref: "#/components/parameters/tolerance_days"
        - $ref: "#/components/parameters/closing"
        - $ref: "#/components/parameters/points"
        - $ref: "#/components/parameters/meters"
        - $ref: "#/components/parameters/gateway"
        - $ref: "#/components/parameters/building"
      responses:
        "200":
          description: All rows, streamed.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Consumption"}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/evidence:
    get:
      operationId: getEvidence
      summary: The telegram or the person behind a value of the consumption
      description: Name the value as one of a row's `meters` has it, such as by `meter`, `end_origin`, `end_at` and `end_value`.
      parameters:
        - {name: meter, in: query, required: true, schema: {$ref: "#/components/schemas/MeterName"}}
        - {name: origin, in: query, required: true, schema: {$ref: "#/components/schemas/Origin"}}
        - {name: at, in: query, required: true, schema: {$ref: "#/components/schemas/RealTime"}}
        - {name: value, in: query, required: true, schema: {type: number}}
      responses:
        "200":
          description: The evidence. A value that the meter neither has nor was billed with gives 404.
          content: {application/json: {schema: {$ref: "#/components/schemas/Evidence"}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/consumption.csv:
    get:
      operationId: exportConsumption
      summary: The file of `amrftp export consumption`
      parameters:
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/every"
        - $ref: "#/components/parameters/tolerance_days"
        - $ref: "#/components/parameters/closing"
        - $ref: "#/components/parameters/points"
        - $ref: "#/components/parameters/meters"
        - $ref: "#/components/parameters/gateway"
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/preset"
      responses:
        "200": {$ref: "#/components/responses/Export"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/periods:
    get:
      operationId: listPeriods
      summary: Closed periods and their earlier versions, the latest first
      parameters:
        - $ref: "#/components/parameters/building"
      responses:
        "200":
          description: All of them.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Closing"}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/periods/status:
    get:
      operationId: getPeriodStatus
      summary: How many of a period's rows are billable, and why the others are not
      parameters:
        - $ref: "#/components/parameters/start"
        - $ref: "#/components/parameters/end"
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/tolerance_days"
      responses:
        "200": {description: "The count, which takes as long as the export.", content: {application/json: {schema: {$ref: "#/components/schemas/PeriodStatus"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/periods/visits:
    get:
      operationId: listVisits
      summary: The meters to read by eye, by address, building and flat
      parameters:
        - $ref: "#/components/parameters/start"
        - $ref: "#/components/parameters/end"
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/tolerance_days"
      responses:
        "200":
          description: An open row for each meter.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/OpenRow"}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/periods/visits.csv:
    get:
      operationId: exportVisits
      summary: The file of `amrftp period visits`
      parameters:
        - $ref: "#/components/parameters/start"
        - $ref: "#/components/parameters/end"
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/tolerance_days"
        - $ref: "#/components/parameters/preset"
      responses:
        "200": {$ref: "#/components/responses/Export"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/periods/changes:
    get:
      operationId: listPeriodChanges
      summary: The rows of the closed periods within these dates that would now come out otherwise
      parameters:
        - $ref: "#/components/parameters/start"
        - $ref: "#/components/parameters/end"
        - $ref: "#/components/parameters/building"
      responses:
        "200":
          description: All of them.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/PeriodChange"}}
        "404": {description: "No such period is closed.", content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/periods/close:
    post:
      operationId: closePeriod
      summary: Store a period's rows, so that its export never changes
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [from, to]
              properties:
                from: {$ref: "#/components/schemas/DateOrTime"}
                to: {$ref: "#/components/schemas/DateOrTime"}
                building: {type: string, description: "Its name. Without it, the whole site."}
                tolerance_days: {type: integer, minimum: 1, maximum: 16, default: 4}
                confirm: {type: boolean, description: Close it even if some rows are not billable.}
      responses:
        "201": {description: "It is closed.", content: {application/json: {schema: {$ref: "#/components/schemas/Closing"}}}}
        "409": {description: "Rows are open, or the period overlaps a closed one. Nothing was closed.", content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/periods/complete:
    post:
      operationId: completePeriod
      summary: Give a closed period the figures that it lacked and that can be had now
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [from, to]
              properties:
                from: {$ref: "#/components/schemas/DateOrTime"}
                to: {$ref: "#/components/schemas/DateOrTime"}
                building: {type: string, description: "Its name. Without it, the whole site."}
                confirm: {type: boolean, description: Also take figures that are not billable.}
      responses:
        "200":
          description: The rows that got a figure.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/CompletedRow"}}
        "404": {description: "No such period is closed.", content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/periods/reopen:
    post:
      operationId: reopenPeriod
      summary: Let a closed period follow the readings again. It takes `admin`
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [from, to]
              properties:
                from: {$ref: "#/components/schemas/DateOrTime"}
                to: {$ref: "#/components/schemas/DateOrTime"}
                building: {type: string, description: "Its name. Without it, the whole site."}
                reason: {type: string, description: For the audit trail.}
      responses:
        "200": {description: "The closed rows are kept, as this version.", content: {application/json: {schema: {$ref: "#/components/schemas/Closing"}}}}
        "404": {description: "No such period is closed.", content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/balance:
    get:
      operationId: listBalance
      summary: Each building's main meters against its submeters
      description: Like the files, it is noted in the audit trail.
      parameters:
        - $ref: "#/components/parameters/start"
        - $ref: "#/components/parameters/end"
        - $ref: "#/components/parameters/every"
        - $ref: "#/components/parameters/tolerance_days"
        - $ref: "#/components/parameters/building"
      responses:
        "200":
          description: All rows, streamed.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Balance"}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/balance.csv:
    get:
      operationId: exportBalance
      summary: The file of `amrftp export balance`
      parameters:
        - $ref: "#/components/parameters/start"
        - $ref: "#/components/parameters/end"
        - $ref: "#/components/parameters/every"
        - $ref: "#/components/parameters/tolerance_days"
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/preset"
      responses:
        "200": {$ref: "#/components/responses/Export"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/periods/doubled:
    get:
      operationId: listDoubled
      summary: The water rows whose use is over twice the customer's average for the same dates of three years before
      parameters:
        - $ref: "#/components/parameters/start"
        - $ref: "#/components/parameters/end"
        - $ref: "#/components/parameters/tolerance_days"
        - $ref: "#/components/parameters/building"
      responses:
        "200":
          description: The rows, the greatest excess first.
          content:
            application/json:
              schema:
                type: object
                required: [items, compared, without_history]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Doubled"}}
                  compared: {type: integer, description: The water rows that used something and have an earlier year.}
                  without_history: {type: integer, description: Those that have none.}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/coverage:
    get:
      operationId: listCoverage
      summary: What depends on each gateway
      parameters:
        - $ref: "#/components/parameters/building"
      responses:
        "200":
          description: The sources that hear any meter, those on which most depends first.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Coverage"}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/gateways/{serial}/coverage:
    parameters: [{$ref: "#/components/parameters/serial"}]
    get:
      operationId: getCoverage
      summary: How a gateway hears each of its meters
      parameters:
        - $ref: "#/components/parameters/building"
      responses:
        "200": {description: "Its coverage, with `listenings`, `listening_hours`, `hints` and `heard`.", content: {application/json: {schema: {$ref: "#/components/schemas/Coverage"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/gateways/{serial}/coverage.csv:
    parameters: [{$ref: "#/components/parameters/serial"}]
    get:
      operationId: exportCoverage
      summary: The file of `amrftp export coverage`
      parameters:
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/preset"
      responses:
        "200": {$ref: "#/components/responses/Export"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/alerts:
    get:
      operationId: listAlerts
      summary: Alerts, newest first
      parameters:
        - {name: state, in: query, description: "`open` is `new` or `acknowledged`. The default is `all`.", schema: {type: string, enum: [open, new, acknowledged, closed, all]}}
        - {name: kind, in: query, schema: {type: string, example: gateway_overdue}}
        - {name: gateway, in: query, schema: {type: string}}
        - {name: meter, in: query, schema: {$ref: "#/components/schemas/MeterName"}}
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Alert"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/leaks:
    get:
      operationId: listLeaks
      summary: Meters with unusual use or their own leak alarm, the most water lost first, and then stopped meters
      description: The order can change with each new reading, so take a whole list in one page where you can.
      parameters:
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Leak"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/mutes:
    get:
      operationId: listMutes
      summary: The points that are muted now
      parameters:
        - $ref: "#/components/parameters/building"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Mute"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/points/{id}/mute:
    parameters:
      - $ref: "#/components/parameters/id"
    put:
      operationId: mutePoint
      summary: Keep a point from raising meter_stopped until a date
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [until]
              properties:
                until: {type: string, example: "2027-04-01", description: "From this day on it raises alerts again. In the site's time zone, and within 10 years."}
                unusual_use: {type: boolean, description: Mute `unusual_use` too.}
                note: {type: string}
      responses:
        "200":
          description: The mute, which replaces any that the point had.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Mute"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: unmutePoint
      summary: End a point's mute now
      responses:
        "204": {description: Ended.}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/alerts/{id}/acknowledge:
    parameters:
      - $ref: "#/components/parameters/id"
    post:
      operationId: acknowledgeAlert
      summary: Mark an alert as seen. It stays open until its cause is gone
      responses:
        "200": {description: The alert., content: {application/json: {schema: {$ref: "#/components/schemas/Alert"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/mqtt:
    get:
      operationId: getBroker
      summary: The MQTT broker, and how it is doing
      description: Takes the scope `admin`. Gives 404 while none is set.
      responses:
        "200": {description: The broker., content: {application/json: {schema: {$ref: "#/components/schemas/Broker"}}}}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: setBroker
      summary: Set the MQTT broker, or change it
      description: Takes the scope `admin`. What is left out stays as it is. Another broker or user name needs the password again.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                broker: {type: string, description: "mqtt://HOST[:PORT], or with TLS mqtts://HOST[:PORT]."}
                topic: {type: string, description: "Holds {meter}, and perhaps {medium} or {name}. Empty means amrftp/{meter}."}
                username: {type: string, description: An empty one removes the login.}
                password: {type: string}
                ca: {type: string, description: The only CA certificates to trust (PEM). Empty means the system's.}
                home_assistant: {type: boolean}
      responses:
        "200": {description: The broker., content: {application/json: {schema: {$ref: "#/components/schemas/Broker"}}}}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: removeBroker
      summary: Stop publishing, and remove Home Assistant's sensors
      description: Takes the scope `admin`.
      responses:
        "200":
          description: Removed.
          content:
            application/json:
              schema:
                type: object
                required: [sensors_left]
                properties:
                  sensors_left: {type: boolean, description: The sensors could not be taken off the broker.}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/deliveries:
    get:
      operationId: listDeliveries
      summary: All deliveries, by name
      description: Takes the scope `admin`.
      responses:
        "200":
          description: The deliveries.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Delivery"}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: addDelivery
      summary: Save an export that goes out by itself
      description: Takes the scope `admin`. Give one of `folder`, `sftp` and `mail`. A name that is taken gives 409.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [name, what, every]
              properties:
                name: {type: string}
                what: {$ref: "#/components/schemas/DeliveredExport"}
                every: {$ref: "#/components/schemas/DeliveryEvery"}
                days_after: {$ref: "#/components/schemas/DaysAfter"}
                buildings: {type: array, items: {type: string}, description: None stands for the whole site.}
                preset: {type: string, enum: [standard, fr, de, xlsx], default: standard}
                folder: {type: string, description: A whole path on the server. It is made if it is missing.}
                sftp: {$ref: "#/components/schemas/SFTPTarget"}
                mail: {$ref: "#/components/schemas/MailTarget"}
      responses:
        "201": {$ref: "#/components/responses/Delivery"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/deliveries/{name}:
    parameters:
      - $ref: "#/components/parameters/delivery"
    get:
      operationId: getDelivery
      summary: One delivery
      description: Takes the scope `admin`.
      responses:
        "200": {$ref: "#/components/responses/Delivery"}
        default: {$ref: "#/components/responses/Error"}
    put:
      operationId: replaceDelivery
      summary: Replace a delivery's settings, and keep its runs
      description: Takes the scope `admin`. An SFTP password, key or host key that is left out is kept, if it is for the same server and login.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [what, every]
              properties:
                what: {$ref: "#/components/schemas/DeliveredExport"}
                every: {$ref: "#/components/schemas/DeliveryEvery"}
                days_after: {$ref: "#/components/schemas/DaysAfter"}
                buildings: {type: array, items: {type: string}, description: None stands for the whole site.}
                preset: {type: string, enum: [standard, fr, de, xlsx], default: standard}
                folder: {type: string, description: A whole path on the server. It is made if it is missing.}
                sftp: {$ref: "#/components/schemas/SFTPTarget"}
                mail: {$ref: "#/components/schemas/MailTarget"}
      responses:
        "200": {$ref: "#/components/responses/Delivery"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: removeDelivery
      summary: Remove a delivery with its runs
      description: Takes the scope `admin`.
      responses:
        "204": {description: Removed.}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/deliveries/{name}/host-key:
    parameters:
      - $ref: "#/components/parameters/delivery"
    get:
      operationId: getOfferedHostKey
      summary: Ask the SFTP server for its host key
      description: Takes the scope `admin`. This does not log in, and confirms nothing.
      responses:
        "200": {description: What it shows now., content: {application/json: {schema: {$ref: "#/components/schemas/HostKey"}}}}
        "502": {$ref: "#/components/responses/NotSent"}
        default: {$ref: "#/components/responses/Error"}
    put:
      operationId: confirmHostKey
      summary: Pin the host key that the SFTP server must show
      description: Takes the scope `admin`.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/HostKey"}
      responses:
        "200": {$ref: "#/components/responses/Delivery"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/deliveries/{name}/runs:
    parameters:
      - $ref: "#/components/parameters/delivery"
    get:
      operationId: listDeliveryRuns
      summary: A delivery's runs, the newest first
      description: Takes the scope `admin`.
      parameters:
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/DeliveryRun"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: runDelivery
      summary: Send the latest whole day or month now, or the latest closed period
      description: Takes the scope `admin`. A run that fails stays queued.
      responses:
        "200": {$ref: "#/components/responses/SentRun"}
        "502": {$ref: "#/components/responses/NotSent"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/deliveries/{name}/runs/{id}/resend:
    parameters:
      - $ref: "#/components/parameters/delivery"
      - {name: id, in: path, required: true, schema: {type: integer, format: int64}}
    post:
      operationId: resendDeliveryRun
      summary: Send a run's dates again, with the figures as they are now
      description: Takes the scope `admin`. A period that has been reopened gives 409.
      responses:
        "200": {$ref: "#/components/responses/SentRun"}
        "502": {$ref: "#/components/responses/NotSent"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/deliveries/{name}/runs/{id}:
    parameters:
      - $ref: "#/components/parameters/delivery"
      - {name: id, in: path, required: true, schema: {type: integer, format: int64}}
    delete:
      operationId: cancelDeliveryRun
      summary: Give up a run that waits
      description: Takes the scope `admin`. It stays listed.
      responses:
        "204": {description: Cancelled.}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/alert-channels:
    get:
      operationId: listAlertChannels
      summary: All alert channels, by name
      description: Takes the scope `admin`.
      responses:
        "200":
          description: The channels.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/AlertChannel"}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: addAlertChannel
      summary: Add a channel, which gets the events from now on
      description: Takes the scope `admin`. Give either `webhook` or `email`. A name that is taken gives 409.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [name]
              properties:
                name: {type: string}
                webhook: {$ref: "#/components/schemas/WebhookSettings"}
                email: {$ref: "#/components/schemas/EmailSettings"}
      responses:
        "201": {$ref: "#/components/responses/AlertChannel"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/alert-channels/{name}:
    parameters:
      - $ref: "#/components/parameters/channel"
    get:
      operationId: getAlertChannel
      summary: One channel
      description: Takes the scope `admin`.
      responses:
        "200": {$ref: "#/components/responses/AlertChannel"}
        default: {$ref: "#/components/responses/Error"}
    put:
      operationId: replaceAlertChannel
      summary: Replace all settings of a channel that exists, and keep what waits for it
      description: Takes the scope `admin`. Give either `webhook` or `email`, with its secret or password.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                webhook: {$ref: "#/components/schemas/WebhookSettings"}
                email: {$ref: "#/components/schemas/EmailSettings"}
      responses:
        "200": {$ref: "#/components/responses/AlertChannel"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: removeAlertChannel
      summary: Remove a channel, and what waits for it
      description: Takes the scope `admin`.
      responses:
        "204": {description: Removed.}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/alert-channels/{name}/test:
    parameters:
      - $ref: "#/components/parameters/channel"
    post:
      operationId: testAlertChannel
      summary: Send a test message now, past the queue
      description: Takes the scope `admin`.
      responses:
        "204": {description: The receiver has taken it.}
        "502": {$ref: "#/components/responses/NotSent"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/settings:
    get:
      operationId: getSettings
      summary: The site's settings
      description: Takes the scope `admin`.
      responses:
        "200": {$ref: "#/components/responses/Settings"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: setSettings
      summary: Change the settings that are given, all or none
      description: Takes the scope `admin`.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                time_zone: {$ref: "#/components/schemas/TimeZone"}
                default_iv: {type: string, format: password, description: "32 hex digits, which no reply shows. A state, as a reply gives it, changes nothing."}
                retention_days: {$ref: "#/components/schemas/RetentionDays"}
                silent_days: {$ref: "#/components/schemas/SilentDays"}
                stopped_days: {$ref: "#/components/schemas/StoppedDays"}
                balance_gap_percent: {$ref: "#/components/schemas/BalanceGapPercent"}
      responses:
        "200": {$ref: "#/components/responses/Settings"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/accounts:
    get:
      operationId: listAccounts
      summary: FTP accounts, in the order in which they were added
      description: Takes the scope `write`.
      parameters:
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Account"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: addAccount
      summary: Add an FTP account
      description: Takes the scope `admin`.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [login, password]
              properties:
                login: {type: string, description: "1 to 64 ASCII letters, digits or signs, without spaces."}
                password: {$ref: "#/components/schemas/FTPPassword"}
      responses:
        "201": {$ref: "#/components/responses/Account"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/accounts/{login}:
    parameters:
      - $ref: "#/components/parameters/login"
    get:
      operationId: getAccount
      summary: An FTP account
      description: Takes the scope `write`.
      responses:
        "200": {$ref: "#/components/responses/Account"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      operationId: changeAccount
      summary: Change the fields that are given
      description: Takes the scope `admin`.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                disabled: {type: boolean}
                any_data_address: {type: boolean}
                max_gateways: {type: integer, format: int64, minimum: 1}
                max_meters: {type: integer, format: int64, minimum: 1}
      responses:
        "200": {$ref: "#/components/responses/Account"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/accounts/{login}/passwords:
    parameters:
      - $ref: "#/components/parameters/login"
    get:
      operationId: listFTPPasswords
      summary: An account's passwords by number, the oldest first
      description: Takes the scope `write`.
      responses:
        "200":
          description: All of them, without the passwords themselves.
          content:
            application/json:
              schema:
                type: object
                required: [items]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/AccountPassword"}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: addFTPPassword
      summary: Add a password, which works beside the others
      description: Takes the scope `admin`.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              required: [password]
              properties:
                password: {$ref: "#/components/schemas/FTPPassword"}
      responses:
        "201": {description: Added., content: {application/json: {schema: {type: object, required: [number], properties: {number: {type: integer, format: int64}}}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/accounts/{login}/passwords/{number}:
    parameters:
      - $ref: "#/components/parameters/login"
      - {name: number, in: path, required: true, schema: {type: integer, format: int64}}
    delete:
      operationId: revokeFTPPassword
      summary: End a password at once, unless it is the account's last
      description: Takes the scope `admin`.
      parameters:
        - {name: lock_out, in: query, description: "How many gateways you accept to lock out. If more may need the password, the answer is 400.", schema: {type: integer, minimum: 0, default: 0}}
      responses:
        "204": {description: Revoked.}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/audit:
    get:
      operationId: listAudit
      summary: Who changed what, the newest first
      description: Takes the scope `write`.
      parameters:
        - {name: q, in: query, description: "Words that an entry must all hold, in any case.", schema: {type: string}}
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/AuditEntry"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/devices:
    get:
      operationId: listDevices
      summary: The LoRaWAN devices that have been heard or given a kind
      parameters:
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/limit"
      responses:
        "200":
          description: A page.
          content:
            application/json:
              schema:
                type: object
                required: [items, cursor, more]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Device"}}
                  cursor: {$ref: "#/components/schemas/Cursor"}
                  more: {$ref: "#/components/schemas/More"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/devices/{dev_eui}:
    parameters:
      - {name: dev_eui, in: path, required: true, description: It need not have been heard yet., schema: {type: string, example: 70B3D5E050000001}}
    patch:
      operationId: setDevice
      summary: Set or unset a device's kind, and have its stored uplinks read again
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [kind]
              properties:
                kind: {type: string, description: "A `DeviceKind`, or empty to unset it.", example: lobaro}
      responses:
        "200":
          description: The device, before its uplinks are read again.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Device"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/lorawan:
    post:
      operationId: receiveWebhook
      summary: Take a webhook of The Things Stack v3, ChirpStack v4 or ThingPark
      description: A token with the scope `lorawan` is enough. The rest of the query and the fields are the network server's own.
      parameters:
        - {name: device, in: query, description: "The kind of the devices that have none set. With an unknown one, the message is stored and answered with 400.", schema: {$ref: "#/components/schemas/DeviceKind"}}
      security:
        - token: []
        - thingParkSignature: []
      requestBody:
        required: true
        content: {application/json: {schema: {type: object}}}
      responses:
        "204": {description: "Stored, now or before. Also for other events, unknown devices and missing keys."}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/upload:
    post:
      operationId: receiveGatewayFile
      summary: Take a gateway's file, as over FTP
      description: The header `filename` gives its name. The body is stored byte for byte, whatever its type, up to 8 MiB.
      security:
        - ftpAccount: []
      requestBody:
        content: {"*/*": {schema: {type: string, format: binary}}}
      responses:
        "200": {description: "Stored, now or before. Also for a file that cannot be read."}
        default: {$ref: "#/components/responses/Error"}

  /metrics:
    get:
      operationId: getMetrics
      summary: Metrics for Prometheus
      responses:
        "200": {description: "Those named `amrftp_*`, and the standard `go_*` and `process_*`.", content: {text/plain: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: Made by `amrftp token add` or in the settings.}
    ftpAccount: {type: http, scheme: basic, description: The login and password of an FTP account.}
    thingParkSignature: {type: apiKey, in: query, name: Token, description: Made by ThingPark with the key of `amrftp thingpark set-key`.}

  parameters:
    serial: {name: serial, in: path, required: true, description: "In any spelling, or another source's name.", schema: {type: string, example: 0208001A}}
    version: {name: version, in: path, required: true, schema: {type: integer}}
    id: {name: id, in: path, required: true, schema: {type: integer, format: int64}}
    delivery: {name: name, in: path, required: true, schema: {type: string}}
    channel: {name: name, in: path, required: true, description: Case counts., schema: {type: string, example: tickets}}
    login: {name: login, in: path, required: true, description: "Case counts. Write a slash as `%2F`.", schema: {type: string, example: north}}
    cursor: {name: cursor, in: query, description: "That of the last reply. Without it, the list starts at its beginning.", schema: {type: string}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 10000, default: 1000}}
    from: {name: from, in: query, schema: {$ref: "#/components/schemas/DateOrTime"}}
    to: {name: to, in: query, description: Exclusive., schema: {$ref: "#/components/schemas/DateOrTime"}}
    start: {name: from, in: query, required: true, schema: {$ref: "#/components/schemas/DateOrTime"}}
    end: {name: to, in: query, required: true, description: Exclusive., schema: {$ref: "#/components/schemas/DateOrTime"}}
    meters: {name: meter, in: query, schema: {type: array, items: {$ref: "#/components/schemas/MeterName"}}}
    points: {name: point, in: query, description: "A point's name, a meter that it has held, or `id:N`.", schema: {type: array, items: {type: string}}}
    gateway: {name: gateway, in: query, description: Only what this gateway or other source has heard., schema: {type: string}}
    closing: {name: closing, in: query, description: "The id of a closed or reopened period, for its rows as they were billed.", schema: {type: integer, format: int64}}
    building: {name: building, in: query, description: "A building's name, in any case and with or without accents.", schema: {type: string}}
    unsaved: {name: dry_run, in: query, description: "Tell the doubts and what would happen, and save nothing.", schema: {type: boolean}}
    replace: {name: replace, in: query, description: Undo a reading by eye that has another value for the same time., schema: {type: boolean}}
    all_values: {name: all_values, in: query, description: "Every value of a reading, not just the main one.", schema: {type: boolean}}
    every: {name: every, in: query, description: "Without it, the period stays whole.", schema: {type: string, enum: [day, month]}}
    tolerance_days:
      {name: tolerance_days, in: query, description: How far from a boundary its value may lie., schema: {type: integer, minimum: 1, maximum: 16, default: 4}}
    preset: {name: preset, in: query, description: "`fr` and `de` are CSV for Excel in those countries.", schema: {type: string, enum: [standard, fr, de, xlsx], default: standard}}

  responses:
    Error:
      description: |
        400: the request is at fault. 401: no valid token. 403: the token's scope is too narrow. 404: there is nothing
        at this address. 409: a conflict. 413: the body is too large. 503: the database is away; try again.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    Conflict: {description: The config is no longer as the request takes it to be., content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
    Gateway: {description: The gateway., content: {application/json: {schema: {$ref: "#/components/schemas/Gateway"}}}}
    Rollouts:
      description: The rollouts. Those of configs come without their XML.
      content:
        application/json:
          schema:
            type: object
            required: [items]
            properties:
              items: {type: array, items: {$ref: "#/components/schemas/Rollout"}}
    Staged:
      description: The version is stored, and on offer to the gateways that do not run it.
      content:
        application/json:
          schema:
            type: object
            required: [version, staged, already_running]
            properties:
              version: {type: string}
              staged: {type: integer, description: For how many gateways.}
              already_running: {type: array, items: {type: string}, description: The gateways that were left out.}
    Config: {description: "The version, with its XML.", content: {application/json: {schema: {$ref: "#/components/schemas/Rollout"}}}}
    Published: {description: "Published, to be fetched at the gateway's next call.", content: {application/json: {schema: {$ref: "#/components/schemas/Review"}}}}
    NotPublished: {description: "A dry run, or nothing would change.", content: {application/json: {schema: {$ref: "#/components/schemas/Review"}}}}
    Unconfirmed: {description: "Not published, since a risk needs confirmation.", content: {application/json: {schema: {$ref: "#/components/schemas/Review"}}}}
    Meter: {description: The meter., content: {application/json: {schema: {$ref: "#/components/schemas/Meter"}}}}
    Point: {description: The point., content: {application/json: {schema: {$ref: "#/components/schemas/Point"}}}}
    TenantConflict: {description: "It would reach into a closed period, or the points are not as the request takes them to be.", content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
    TenantsChanged:
      description: What was done.
      content:
        application/json:
          schema:
            type: object
            required: [summary, points, readings]
            properties:
              summary: {type: string}
              points: {type: array, description: "All of the flat's, as they now are.", items: {$ref: "#/components/schemas/Tenancies"}}
              readings: {type: integer, description: How many readings by eye were added or undone.}
              doubts: {$ref: "#/components/schemas/Doubts"}
    PointConflict: {description: "Someone else changed the point meanwhile, or the meter counts for another point at that time.", content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
    EntryResult:
      description: What was done. The status is 201 if there is a new entry.
      content:
        application/json:
          schema:
            type: object
            required: [entry, unchanged, doubts, completed]
            properties:
              entry: {$ref: "#/components/schemas/Entry"}
              unchanged: {type: boolean, description: All was so already.}
              replaced: {type: integer, format: int64, description: The entry that was undone to make room.}
              doubts: {$ref: "#/components/schemas/Doubts"}
              completed: {$ref: "#/components/schemas/CompletedRows"}
    NotSent: {description: The receiver could not be reached or did not take it. The error says why., content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
    Delivery: {description: The delivery., content: {application/json: {schema: {$ref: "#/components/schemas/Delivery"}}}}
    SentRun: {description: The target has the file., content: {application/json: {schema: {$ref: "#/components/schemas/DeliveryRun"}}}}
    EntryConflict: {description: "It reaches into a closed period, or the time has another reading by eye.", content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
    AlertChannel: {description: The channel., content: {application/json: {schema: {$ref: "#/components/schemas/AlertChannel"}}}}
    Account: {description: The account., content: {application/json: {schema: {$ref: "#/components/schemas/Account"}}}}
    Settings: {description: The settings., content: {application/json: {schema: {$ref: "#/components/schemas/Settings"}}}}
    Export:
      description: The file, streamed. After a failure midway it gets a last line that starts with `"INCOMPLETE`, and the connection is broken.
      content:
        text/csv: {schema: {type: string}}
        application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {schema: {type: string, format: binary}}

  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error: {type: string, description: "The cause, in words for people. They may change."}
    Time: {type: string, format: date-time}
    DateOrTime: {type: string, description: "A month, date or time in the site's time zone (2026-01, 2026-01-31, 31.01.2026 06:00), or an RFC 3339 time.", example: "2026-01-01"}
    Cursor: {type: string, description: Where to go on. Its form may change.}
    More: {type: boolean, description: Whether to ask again at once.}
    MeterName:
      type: string
      description: Maker and number, the number alone, `8SEN0041230001`, or a link or secondary address of 16 hex digits. If two meters differ only in their medium, add it, as in `KAM-32666857/heat`.
      example: KAM-32666857
    Words: {type: array, items: {type: string}}
    SourceKind: {type: string, enum: [gateway, lorawan, dongle, import]}
    Base: {type: integer, description: "The gateway's `config_published` as you last saw it. Needed unless this is a dry run."}
    Confirm: {type: boolean, description: Accept the risks that need confirmation.}
    DryRun: {type: boolean, description: "Report the changes and risks, and publish nothing."}
    Origin: {type: string, enum: [due_date, reading, recorded, manual], description: "Stored by the meter, received by radio, or read off it at a swap or at another time."}
    RealTime: {type: string, description: "When the value held: an RFC 3339 time, or for a due date the meter's own date."}
    FTPPassword: {type: string, format: password, description: "1 to 128 ASCII characters, with no space at either end. No reply shows it."}
    TimeZone: {type: string, description: An IANA name., example: Europe/Paris}
    RetentionDays: {type: integer, minimum: 0, maximum: 36500, description: "For how long uploads and their frames are kept: at least 7 days, or 0 for ever."}
    SilentDays: {type: integer, minimum: 1, maximum: 366, description: After how many days without a frame a meter counts as silent.}
    StoppedDays: {type: integer, minimum: 7, maximum: 366, description: After how many days without counting a meter counts as stopped.}
    BalanceGapPercent: {type: integer, minimum: 1, maximum: 100, description: The share of its count by which a main meter may exceed its submeters.}

    DeviceKind: {type: string, enum: [arrowwan, lobaro, elvaco, oms, axioma, sontex, ignored]}
    Device:
      type: object
      required: [dev_eui, kind, kind_from, needs_kind, needs_address]
      properties:
        dev_eui: {type: string}
        kind: {type: string, description: "The `DeviceKind` as which its next uplink is read. Empty if it has none and is no ArrowWAN."}
        kind_from: {type: string, enum: [setting, webhook, default, ""]}
        needs_kind: {type: boolean, description: Some of its uplinks are not read until its kind is set.}
        needs_address: {type: boolean, description: Some of its uplinks are not read until it tells its meter's address.}
        heard_at: {type: string, format: date-time}
        status_at: {type: string, format: date-time, description: When a bridge told its firmware and battery.}
        firmware: {type: string}
        battery_millivolts: {type: integer}

    Leak:
      type: object
      description: The times and amounts are left out for the kind `meter_alarm`. The amounts are estimates, and not for billing.
      required: [meter, medium, kind, detail, alarms]
      properties:
        meter: {type: string}
        name: {type: string}
        medium: {type: string}
        point_id: {type: integer, format: int64}
        point: {type: string}
        building: {type: string}
        flat: {type: string}
        kind: {type: string, description: "`unusual_use`, `balance_gap`, `meter_stopped`, or `meter_alarm` if only the meter itself reports it."}
        detail: {type: string}
        alarms: {type: array, items: {type: string}, description: The meter's own `leak` and `burst`.}
        since: {type: string, format: date-time}
        until: {type: string, format: date-time, description: The time of the newest reading.}
        unit: {type: string}
        per_day: {type: number}
        usual_per_day: {type: number, description: "For `balance_gap`, what the submeters counted."}
        excess: {type: number}

    Mute:
      type: object
      required: [point_id, point, until, unusual_use, note]
      properties:
        point_id: {type: integer, format: int64}
        point: {type: string}
        building: {type: string}
        until: {type: string, format: date-time}
        unusual_use: {type: boolean}
        note: {type: string}

    Status:
      type: object
      required: [gateways, meters, uploads, frames, readings, pending]
      properties:
        gateways: {type: integer, format: int64}
        meters: {type: integer, format: int64}
        uploads: {type: integer, format: int64}
        frames: {type: integer, format: int64}
        readings: {type: integer, format: int64}
        pending: {type: integer, format: int64, description: "Work that can be done now, not what waits for a key or an IV."}

    Gateway:
      type: object
      required: [serial, kind, name, site, account, control_account, overdue, concerns, config_published, config_installed, pending]
      properties:
        serial: {type: string}
        kind: {$ref: "#/components/schemas/SourceKind"}
        name: {type: string}
        site: {type: string}
        account: {type: string}
        control_account: {type: string}
        last_contact: {$ref: "#/components/schemas/Time"}
        next_contact: {$ref: "#/components/schemas/Time"}
        overdue_from: {$ref: "#/components/schemas/Time"}
        overdue: {type: boolean}
        out_of_service: {type: boolean}
        concerns:
          type: array
          items:
            type: object
            required: [kind, message]
            properties:
              kind: {type: string, example: battery_low}
              message: {type: string}
        config_published: {type: integer, description: The version that it runs or is to run. 0 is none.}
        config_installed: {type: integer, description: The version in its log. 0 is none.}
        pending: {type: array, items: {$ref: "#/components/schemas/Rollout"}}
        firmware: {type: string}
        reported_at: {$ref: "#/components/schemas/Time"}
        trailer: {$ref: "#/components/schemas/Trailer"}
        gsm_dbm: {type: integer}
        battery_end: {$ref: "#/components/schemas/Time"}
        make: {type: string, example: Diehl, description: For every gateway. The next three are for one that is not from Adeunis.}
        model: {type: string}
        time_zone: {type: string, description: Left out if it is the site's.}
        health:
          type: object
          description: What it last said of itself, as of reported_at.
          properties:
            clock: {type: string, format: date-time, description: What its clock showed when it made the file.}
            model: {type: string}
            hardware: {type: string}
            firmware: {type: string}
            uptime_seconds: {type: integer, format: int64}
            bus_millivolts: {type: integer, format: int64}
            bus_milliamps: {type: integer, format: int64}
        iv: {type: string, enum: [missing, unconfirmed, confirmed, wrong], description: How far the IV of its files is trusted. Not in lists.}
        warning: {type: string, description: Only in the reply that registers it. Says why its serial number deserves a second look.}

    Trailer:
      type: object
      description: What the gateway last said of itself.
      properties:
        charge_used_uas: {type: integer, format: int64, description: "In µA·s, since the battery went in."}
        battery_inserted: {$ref: "#/components/schemas/Time"}
        wake_ups: {type: integer, format: int64}
        seconds_awake: {type: integer, format: int64}
        reserved: {type: integer, format: int64}
        mcc: {type: integer}
        mnc: {type: integer}
        valid_frames: {type: integer}
        meters_heard: {type: integer}
        meters_attached: {type: integer}
        meters_matching: {type: integer}
        frames_matching: {type: integer}
        gsm_rssi: {type: integer}
        internal_battery_v: {type: number}
        external_battery_v: {type: number}
        firmware: {type: string}
        temperature_c: {type: integer}
        iccid: {type: string}

    Rollout:
      type: object
      description: Something put out for a gateway to fetch.
      required: [kind, state, stuck, author, published]
      properties:
        id: {type: integer, format: int64, description: "Not in a gateway's `pending`."}
        pending: {type: boolean, description: "Whether it can be withdrawn. Not in a gateway's `pending`, where all can."}
        kind: {type: string, enum: [config, meters, clear, firmware]}
        version: {type: integer, description: A config's number.}
        firmware: {type: string}
        meters: {type: integer, description: The length of a meter list.}
        state: {type: string, enum: [published, fetched, installed, failed, replaced, withdrawn]}
        stuck: {type: boolean}
        detail: {type: string, description: Why it failed.}
        author: {type: string}
        note: {type: string}
        published: {$ref: "#/components/schemas/Time"}
        fetched: {$ref: "#/components/schemas/Time"}
        settled: {$ref: "#/components/schemas/Time"}
        xml: {type: string, description: "The config with its secrets masked, which therefore cannot be published. Not in lists."}

    Review:
      type: object
      required: [base, unchanged, changes, risks]
      properties:
        error: {type: string}
        base: {type: integer, description: The version that it was compared with.}
        version: {type: integer, description: "Its number, if it was published."}
        unchanged: {type: boolean}
        changes:
          type: array
          items:
            type: object
            required: [field, old, new]
            properties:
              field: {type: string}
              old: {type: string}
              new: {type: string}
        risks: {$ref: "#/components/schemas/Risks"}

    MeterListReview:
      type: object
      required: [meters, risks]
      properties:
        error: {type: string}
        meters: {type: integer, description: The length of the list that the gateway will then hold.}
        risks: {$ref: "#/components/schemas/Risks"}

    Risks:
      type: array
      items:
        type: object
        required: [needs_confirmation, message]
        properties:
          field: {type: string}
          needs_confirmation: {type: boolean}
          message: {type: string}

    Upload:
      type: object
      required: [id, name, kind, received, modified, size, broken_off, state, frames, truncated_frames]
      properties:
        id: {type: integer, format: int64}
        name: {type: string}
        kind: {type: string, example: gp2, description: "`gp2`, `telegram_log`, `gateway_log`, `uplink` or `unknown`. Later releases may add kinds."}
        gateway: {type: string, description: The gateway or other source that it belongs to.}
        account: {type: string, description: The FTP account that sent it.}
        received: {type: string, format: date-time, description: When its first bytes were stored.}
        modified: {type: string, format: date-time, description: When its last bytes were stored.}
        stated_time: {type: string, format: date-time, description: The time that its undated lines were given.}
        size: {type: integer, format: int64}
        broken_off: {type: boolean, description: The transfer is known to have been cut.}
        state: {type: string, enum: [queued, read, partly_read, waiting, unreadable, set_aside, kept]}
        detail: {type: string, description: "What is missing or amiss, in English."}
        awaits: {type: string, enum: [file_key, iv, iv_proof, device_kind, meter_address, pieces, room, source], description: "What would let more of it be read. `room` is in the account's limits, and `source` is a release that reads such files."}
        wrapping: {type: string, description: A GP2 file's compression and encryption.}
        frames: {type: integer}
        truncated_frames: {type: integer, description: The frames that the gateway cut short.}

    Import:
      type: object
      required: [files, problems, bad_lines, warnings]
      properties:
        error: {type: string, description: Set if no file could be taken.}
        files:
          type: array
          items:
            type: object
            required: [name, uploads, repeated, time_corrected, remarks]
            properties:
              name: {type: string}
              uploads: {type: array, items: {type: integer, format: int64}, description: A long log is stored in several parts.}
              repeated: {type: boolean, description: All of it was stored before.}
              time_corrected: {type: boolean, description: It was stored before with another time.}
              remarks: {$ref: "#/components/schemas/Words"}
        problems:
          type: array
          description: The files that were not stored, and the first 50 bad lines.
          items:
            type: object
            required: [file, detail]
            properties:
              file: {type: string}
              detail: {type: string}
        bad_lines: {type: integer}
        warnings: {$ref: "#/components/schemas/Words"}

    Meter:
      type: object
      description: "`state`, `gateway` and `rssi_dbm` are those of its latest frame, and `value` is its latest main value."
      required: [meter, name, medium, ignored, first_heard, last_heard, state, gateway, alarms]
      properties:
        meter: {type: string, example: KAM-32666857}
        name: {type: string}
        medium: {type: string}
        ignored: {type: boolean}
        first_heard: {$ref: "#/components/schemas/Time"}
        last_heard: {$ref: "#/components/schemas/Time"}
        state: {type: string, enum: [ok, no_key, wrong_key, no_format, truncated, unsupported, malformed]}
        gateway: {type: string}
        rssi_dbm: {type: integer}
        last_read: {$ref: "#/components/schemas/Time"}
        alarms: {$ref: "#/components/schemas/Words"}
        quantity: {type: string}
        value: {type: number}
        unit: {type: string}
        value_at: {$ref: "#/components/schemas/Time"}
        point_id: {type: integer, format: int64, description: "Its latest metering point, which the next fields describe. Empty ones are left out."}
        point: {type: string}
        building: {type: string}
        flat: {type: string}
        address: {type: string}
        customer: {type: string}
        taken_out: {$ref: "#/components/schemas/Time"}
        warning: {type: string, description: Set in the reply to ignoring a meter that is at a point.}

    KeyImport:
      type: object
      required: [dry_run, new, fit, do_not_fit, untried, named, points_added, points_changed, keys, problems]
      properties:
        dry_run: {type: boolean}
        new: {type: integer}
        fit: {type: integer}
        do_not_fit: {type: integer}
        untried: {type: integer, description: Keys of meters of which no encrypted frame is stored.}
        named: {type: integer}
        points_added: {type: integer}
        points_changed: {type: integer}
        notes:
          type: array
          description: Sentences on the columns that were left aside, and on the one that was taken for the id. Absent if there are none.
          items: {type: string}
        keys:
          type: array
          items:
            type: object
            required: [row, meter, new, verdict]
            properties:
              source: {type: string, description: "The sheet, or the file in an archive."}
              row: {type: integer}
              meter: {type: string, description: Its number or DevEUI.}
              index: {type: integer, description: For one of a DevEUI's numbered keys.}
              new: {type: boolean}
              verdict: {type: string, enum: [fits, does_not_fit, untried]}
        problems: {$ref: "#/components/schemas/RowProblems"}

    RowProblems:
      type: array
      items:
        type: object
        required: [row, cause]
        properties:
          source: {type: string}
          row: {type: integer}
          cause: {type: string}

    PointImport:
      type: object
      description: "The counts are of rows. `problems` were not taken, and `outdated` tell of a former meter or customer."
      required: [dry_run, added, changed, unchanged, changes, problems, outdated]
      properties:
        dry_run: {type: boolean}
        added: {type: integer}
        changed: {type: integer}
        unchanged: {type: integer}
        changes:
          type: array
          items:
            type: object
            required: [row, meter, action, differences]
            properties:
              source: {type: string, description: The sheet.}
              row: {type: integer}
              meter: {type: string}
              action: {type: string, enum: [add, update, change_tenant, swap]}
              point_id: {type: integer, format: int64, description: Absent for a point that a dry run would add.}
              point: {type: string}
              differences:
                type: array
                items:
                  type: object
                  required: [field, old, new]
                  properties:
                    field: {type: string, description: The name of a column.}
                    old: {type: string}
                    new: {type: string}
        problems: {$ref: "#/components/schemas/RowProblems"}
        outdated: {$ref: "#/components/schemas/RowProblems"}
        notes: {type: array, description: Sentences on the columns that were left aside., items: {type: string}}

    Tenancies:
      type: object
      required: [point_id, point, building, flat, tenants]
      properties:
        point_id: {type: integer, format: int64}
        point: {type: string}
        building: {type: string}
        flat: {type: string}
        tenants:
          type: array
          description: Earliest first. The first has no start, and the last no end.
          items:
            type: object
            required: [customer]
            properties:
              customer: {type: string, description: Empty while it is vacant.}
              from: {type: string, format: date-time}
              until: {type: string, format: date-time, description: Exclusive.}

    PointRole: {type: string, enum: ["", main], description: "`main` is a building's main meter, which is in no flat."}

    ArgeNumbers:
      type: object
      required: [id, name, set, flats]
      properties:
        id: {type: integer, format: int64}
        name: {type: string}
        number: {type: string, description: Left out if there is a problem.}
        set: {type: boolean, description: "Whether the number was set. If not, it is the name."}
        problem: {$ref: "#/components/schemas/ArgeProblem"}
        flats:
          type: array
          description: With those that are only left in closed rows.
          items:
            type: object
            required: [name, set]
            properties: {name: {type: string}, number: {type: string}, set: {type: boolean}, problem: {$ref: "#/components/schemas/ArgeProblem"}}

    ArgeProblem: {type: string, enum: [name_does_not_fit, name_is_taken], description: Why there is no number.}

    BuildingLine:
      type: object
      required: [id, name, flats, points, main_meters]
      properties:
        id: {type: integer, format: int64}
        name: {type: string}
        flats: {type: integer}
        points: {type: integer}
        main_meters: {type: integer, description: These are among its points.}

    Building:
      type: object
      required: [id, name, main_meters, flats, other_points, gateways, alerts, month, totals, open]
      properties:
        id: {type: integer, format: int64}
        name: {type: string}
        main_meters: {type: array, items: {$ref: "#/components/schemas/Point"}}
        flats:
          type: array
          items:
            type: object
            required: [flat, customers, points]
            properties:
              flat: {type: string}
              customers: {type: array, items: {type: string}, description: Those who have its points now.}
              points: {type: array, items: {$ref: "#/components/schemas/Point"}}
        other_points: {type: array, items: {$ref: "#/components/schemas/Point"}}
        gateways: {type: array, items: {type: string}, description: Those that have heard its meters.}
        alerts: {type: array, items: {$ref: "#/components/schemas/Alert"}, description: The open ones of its meters and gateways.}
        month: {type: string, example: 2026-01}
        totals:
          type: array
          description: The month's rows by medium and unit, with main meters apart from submeters.
          items:
            type: object
            required: [medium, unit, main, rows, rows_without_figure, rows_to_check]
            properties:
              medium: {type: string}
              unit: {type: string}
              main: {type: boolean}
              consumption: {type: number, description: The sum of the rows that have a figure. It is left out if none has.}
              rows: {type: integer}
              rows_without_figure: {type: integer, description: These are missing from the sum.}
              rows_to_check: {type: integer, description: "These are in the sum, but not billable."}
        open:
          type: array
          description: The month's rows that are not billable.
          items: {$ref: "#/components/schemas/OpenRow"}

    Point:
      type: object
      required: [id, name, customer, address, meters, building, flat, role, former_customers]
      properties:
        id: {type: integer, format: int64}
        name: {type: string}
        customer: {type: string}
        address: {type: string}
        building: {type: string}
        flat: {type: string}
        role: {$ref: "#/components/schemas/PointRole"}
        former_customers:
          type: array
          description: Earliest first. `customer` has the point from the last one's `until`.
          items:
            type: object
            required: [customer, until]
            properties:
              customer: {type: string}
              from: {$ref: "#/components/schemas/Time"}
              until: {$ref: "#/components/schemas/Time"}
        doubts: {$ref: "#/components/schemas/Doubts"}
        meters:
          type: array
          description: Earliest first.
          items:
            type: object
            required: [meter, heard]
            properties:
              meter: {type: string}
              heard: {type: boolean}
              from: {$ref: "#/components/schemas/Time"}
              first_reading: {type: number}
              until: {$ref: "#/components/schemas/Time"}
              last_reading: {type: number}

    Entry:
      type: object
      description: A reading by eye, or a rejection. In a dry run it has no id and no author.
      required: [kind, meter, time, value, note, undone]
      properties:
        id: {type: integer, format: int64}
        kind: {type: string, enum: [manual, rejected_reading, rejected_due_value]}
        meter: {type: string}
        time: {$ref: "#/components/schemas/RealTime"}
        value: {type: number}
        unit: {type: string, description: "Without it, the value has that of the meter's others."}
        note: {type: string}
        entered_at: {$ref: "#/components/schemas/Time"}
        entered_by: {type: string}
        undone: {type: boolean}
        undone_at: {$ref: "#/components/schemas/Time"}
        undone_by: {type: string}

    Doubts:
      type: array
      description: "Reasons to look again: a date in the future, a value that contradicts the meter's others, or a unit that is not known."
      items:
        type: object
        required: [field, text]
        properties:
          field: {type: string, description: "`date`, `value` or `unit`; for a reading at a change of tenant, `reading_` and its meter as it was given."}
          text: {type: string}

    OnlyDoubts:
      type: object
      required: [doubts]
      properties:
        doubts: {$ref: "#/components/schemas/Doubts"}

    CompletedRows:
      type: array
      description: The rows of closed periods that had no figure, and have one now.
      items:
        type: object
        required: [meter, start, end, consumption]
        properties:
          point: {type: string}
          meter: {type: string}
          start: {$ref: "#/components/schemas/Time"}
          end: {$ref: "#/components/schemas/Time"}
          consumption: {type: number}
          unit: {type: string}

    Reading:
      type: object
      description: "`quantity`, `value` and `unit` are the register that a bill would use, if the reading has one."
      required: [time, meter, name, medium, alarms, gateway, flags, telegram]
      properties:
        time: {$ref: "#/components/schemas/Time"}
        meter: {type: string, example: KAM-32666857}
        name: {type: string}
        medium: {type: string}
        quantity: {type: string}
        value: {type: number}
        unit: {type: string}
        alarms: {$ref: "#/components/schemas/Words"}
        gateway: {type: string, description: The source that heard it best.}
        rssi_dbm: {type: integer}
        flags: {type: array, items: {type: string}, description: "Reasons to doubt it. One with `suspect_time` or `rejected` is not fit for billing. One that is also `withdrawn` is gone: delete your copy."}
        telegram: {type: string, description: Tells apart a meter's readings of one second. A correction keeps it.}
        values: {type: array, items: {$ref: "#/components/schemas/Value"}, description: With `all_values`.}

    Value:
      type: object
      required: [quantity, value]
      properties:
        quantity: {type: string}
        value: {oneOf: [{type: number}, {type: string}], description: "A number, a text, or a date or time by the meter's clock."}
        unit: {type: string}
        storage: {type: integer, format: int64}
        tariff: {type: integer}
        subunit: {type: integer}
        function: {type: string, enum: [maximum, minimum, error]}
        at: {type: string, description: "When it held by the meter's clock, if not at the time of the reading."}
        qualifiers: {$ref: "#/components/schemas/Words"}

    Evidence:
      type: object
      description: It has one of `telegram`, `entries` and `lack`.
      required: [meter, origin, at, value, closings]
      properties:
        meter: {type: string}
        origin: {$ref: "#/components/schemas/Origin"}
        at: {$ref: "#/components/schemas/RealTime"}
        value: {type: number}
        closings: {type: array, items: {type: integer, format: int64}, description: The ids of the closed and reopened periods that have the value.}
        lack: {type: string, description: Why there is neither a telegram nor an entry.}
        entries:
          type: array
          description: Who entered a reading by eye or at a swap, the earliest first.
          items:
            type: object
            required: [by, at]
            properties:
              by: {type: string}
              at: {$ref: "#/components/schemas/Time"}
              note: {type: string}
              undone_by: {type: string}
              undone_at: {$ref: "#/components/schemas/Time"}
        telegram:
          type: object
          required: [hex, heard_at, gateway, kept, confirmed, upload, values, spans]
          properties:
            hex: {type: string, description: The bytes as they arrived.}
            heard_at: {$ref: "#/components/schemas/Time"}
            gateway: {type: string}
            rssi_dbm: {type: integer}
            kept: {type: boolean, description: A closed period keeps it beyond retention.}
            confirmed: {type: boolean, description: This release still reads the value from it.}
            upload:
              type: object
              required: [id, name, size, sha256, received_at, stored]
              properties:
                id: {type: integer, format: int64}
                name: {type: string}
                size: {type: integer}
                sha256: {type: string}
                received_at: {$ref: "#/components/schemas/Time"}
                stored: {type: boolean, description: False once retention has dropped it.}
            values: {type: array, items: {$ref: "#/components/schemas/Value"}}
            spans:
              type: array
              description: What the bytes mean, in their order.
              items:
                type: object
                required: [offset, hex, layer, meaning]
                properties:
                  offset: {type: integer}
                  hex: {type: string}
                  layer: {type: string}
                  meaning: {type: string}
                  decrypted: {type: boolean, description: "`hex` is the plain text, not what was sent."}

    Balance:
      type: object
      required: [building, start, end, quality]
      properties:
        building: {type: string}
        medium: {type: string, description: That of the main meter.}
        unit: {type: string}
        start: {type: string, format: date-time}
        end: {type: string, format: date-time}
        main: {type: number}
        submeters: {type: number, description: Left out unless each of them has a figure.}
        difference: {type: number, description: "`main` less `submeters`. An incomplete row has none."}
        share: {type: number, description: "`difference` divided by `main`, to four places: 0.25 is a quarter."}
        quality: {type: string, enum: [ok, incomplete]}
        cause: {type: string, enum: [main_missing, submeter_missing, no_submeters, different_times]}
        missing_point_ids: {type: array, items: {type: integer, format: int64}}

    Doubled:
      type: object
      required: [meter, start, end, unit, consumption, average, years, billable]
      properties:
        point: {type: string}
        point_id: {type: integer, format: int64}
        meter: {type: string}
        customer: {type: string}
        address: {type: string}
        building: {type: string}
        flat: {type: string}
        start: {type: string, format: date-time}
        end: {type: string, format: date-time}
        unit: {type: string}
        consumption: {type: number}
        average: {type: number, description: "To three places, and scaled down for a row that has a part of the period."}
        years: {type: integer, minimum: 1, maximum: 3, description: On how many years the average rests.}
        billable: {type: boolean}

    Coverage:
      type: object
      description: It rests on the 35 days up to the source's last listening. Hours are in UTC, as a gateway's calendar is.
      required: [gateway, name, meters, only_here, weak, ignored, points, buildings]
      properties:
        gateway: {type: string}
        name: {type: string}
        last_listening: {type: string, format: date-time}
        meters: {type: integer, description: Without ignored and swapped-out ones.}
        only_here: {type: integer, description: The meters that would go unread without it.}
        weak: {type: integer}
        ignored: {type: integer}
        points: {type: integer, description: The points of the meters that only it hears.}
        buildings:
          type: array
          description: Where those points are.
          items: {type: object, required: [building, points], properties: {building: {type: string}, points: {type: integer}}}
        out_of_service: {type: boolean}
        can_go: {type: boolean, description: Other sources hear each of its meters well.}
        weak_elsewhere: {type: integer, description: "The meters that others hear too, but only weakly."}
        also_heard_by: {type: array, items: {type: string}, description: The sources that hear any of its meters too.}
        listenings: {type: integer}
        listening_hours: {type: array, items: {type: integer}}
        hints: {type: array, items: {type: string}}
        heard:
          type: array
          items:
            type: object
            required: [meter, medium, last_heard, only_here, also_heard_by, weak, listenings, caught]
            properties:
              meter: {type: string}
              medium: {type: string}
              point: {type: string}
              building: {type: string}
              last_heard: {type: string, format: date-time}
              rssi_dbm: {type: integer}
              only_here: {type: boolean}
              also_heard_by: {type: array, items: {type: string}}
              weak: {type: boolean}
              fall_db: {type: integer, description: "By how much its signal has fallen, if by 8 dB or more."}
              listenings: {type: integer, description: Those since the meter was first heard.}
              caught: {type: integer}
              quiet_hours: {type: array, items: {type: integer}, description: "The gateway listens then, and the meter seems not to send."}
              sending_hours: {type: array, items: {type: integer}}
              quiet_weekends: {type: boolean}

    Consumption:
      type: object
      description: One point, or one meter that stands for itself, in one period.
      required: [start, end, quality, meters, closed]
      properties:
        point: {type: string}
        point_id: {type: integer, format: int64}
        customer: {type: string}
        address: {type: string}
        building: {type: string}
        flat: {type: string}
        closed: {type: boolean, description: "The row is of a closed period, and as it was billed."}
        closing: {type: integer, format: int64, description: The id of that period.}
        medium: {type: string}
        unit: {type: string}
        start: {$ref: "#/components/schemas/Time"}
        start_value: {type: number}
        start_origin: {$ref: "#/components/schemas/Origin"}
        start_at: {$ref: "#/components/schemas/RealTime"}
        end: {$ref: "#/components/schemas/Time"}
        end_value: {type: number}
        end_origin: {$ref: "#/components/schemas/Origin"}
        end_at: {$ref: "#/components/schemas/RealTime"}
        consumption: {type: number, description: "Left out if it cannot be told. `quality` then says why."}
        carried: {type: number, description: "What swaps, resets and rollovers add to the end less the start."}
        days_covered: {type: integer, description: "Whole days between the values that were used. Left out if one is missing."}
        quality: {type: array, items: {type: string}, description: "Remarks such as `no_start` or `swap`. Empty if there is none."}
        meters:
          type: array
          description: Each meter's part of the period. There is more than one after a swap.
          items:
            type: object
            required: [meter, name, start, end]
            properties:
              meter: {type: string}
              name: {type: string}
              start: {$ref: "#/components/schemas/Time"}
              start_value: {type: number}
              start_origin: {$ref: "#/components/schemas/Origin"}
              start_at: {$ref: "#/components/schemas/RealTime"}
              end: {$ref: "#/components/schemas/Time"}
              end_value: {type: number}
              end_origin: {$ref: "#/components/schemas/Origin"}
              end_at: {$ref: "#/components/schemas/RealTime"}

    Alert:
      type: object
      required: [id, kind, state, urgent, title, detail, opened]
      properties:
        id: {type: integer, format: int64}
        kind: {type: string, example: gateway_overdue}
        state: {type: string, enum: [new, acknowledged, closed]}
        urgent: {type: boolean, description: "Readings are being lost, or damage may be done."}
        title: {type: string}
        detail: {type: string}
        gateway: {type: string}
        meter: {type: string}
        name: {type: string, description: That of the gateway or meter.}
        topic: {type: string, description: "Tells apart two alerts of one kind and subject, such as a meter's alarms."}
        opened: {$ref: "#/components/schemas/Time"}
        closed: {$ref: "#/components/schemas/Time"}
        acknowledged: {$ref: "#/components/schemas/Time"}
        acknowledged_by: {type: string}

    Broker:
      type: object
      required: [broker, topic, username, has_password, ca, home_assistant, state, readings_behind, alerts_behind]
      properties:
        broker: {type: string}
        topic: {type: string}
        username: {type: string}
        has_password: {type: boolean}
        ca: {type: string}
        home_assistant: {type: boolean}
        state: {type: string, enum: [waiting, active, failing], description: It is waiting until a server takes it up.}
        readings_behind: {type: integer, description: At most this many wait.}
        alerts_behind: {type: integer}
        last_sent: {type: string, format: date-time}
        failing_since: {type: string, format: date-time}
        failure: {type: string}
    DeliveredExport: {type: string, enum: [consumption, readings, balance]}
    DeliveryEvery: {type: string, enum: [day, month, close]}
    DaysAfter: {type: integer, minimum: 0, maximum: 60, description: "How many days after the end a run waits. Unless it is given, 4 for a month and 0 for a day."}
    HostKey:
      type: object
      required: [host_key]
      properties:
        host_key: {type: string, description: "`SHA256:` and 43 characters, as `ssh-keygen -l` prints it."}

    SFTPTarget:
      type: object
      required: [url]
      properties:
        url: {type: string, example: "sftp://amr@sftp.example.org/inbox"}
        password: {type: string, format: password, description: "The login's password, or the passphrase of `key`."}
        key: {type: string, format: password, description: A private key in PEM.}
        host_key: {type: string, description: The fingerprint. Nothing is sent until there is one.}

    MailTarget:
      type: object
      required: [channel]
      properties:
        channel: {type: string, description: The alert channel whose mail server and sender are used.}
        to: {type: array, items: {type: string}, description: In place of the channel's own recipients.}

    Delivery:
      type: object
      required: [name, what, every, days_after, whole_site, buildings, preset, target, waiting]
      properties:
        name: {type: string}
        what: {$ref: "#/components/schemas/DeliveredExport"}
        every: {$ref: "#/components/schemas/DeliveryEvery"}
        days_after: {$ref: "#/components/schemas/DaysAfter"}
        whole_site: {type: boolean}
        buildings: {type: array, items: {type: string}}
        preset: {type: string}
        target: {type: string, description: "Where it sends, in words for people."}
        host_key: {type: string, description: The confirmed fingerprint of an SFTP server.}
        host_key_unconfirmed: {type: boolean}
        next: {$ref: "#/components/schemas/Time"}
        waiting: {type: integer, description: Runs that are still to be sent.}
        last_sent: {$ref: "#/components/schemas/Time"}
        failure: {type: string, description: "Why the last try failed, if it did."}
        last_run: {$ref: "#/components/schemas/DeliveryRun"}

    DeliveryRun:
      type: object
      required: [id, from, to, outcome, queued, tries]
      properties:
        id: {type: integer, format: int64}
        from: {$ref: "#/components/schemas/DateOrTime"}
        to: {$ref: "#/components/schemas/DateOrTime"}
        closing: {type: integer, format: int64, description: The id of the closed period that it follows.}
        outcome: {type: string, enum: [waiting, failed, sent, cancelled], description: One that has failed is tried again.}
        queued: {$ref: "#/components/schemas/Time"}
        asked_by: {type: string, description: Missing for a run that came by itself.}
        tries: {type: integer}
        tried: {$ref: "#/components/schemas/Time"}
        file: {type: string}
        rows: {type: integer, format: int64}
        open_rows: {type: integer, format: int64, description: "Those that are not billable, or are an incomplete balance."}
        failure: {type: string}

    AlertChannel:
      type: object
      required: [name, target, waiting]
      properties:
        name: {type: string}
        target: {type: string, description: "Where it sends, in words for people. Of a URL, only the scheme, host and port."}
        waiting: {type: integer, format: int64, description: Events that are still to be sent.}
        last_sent: {$ref: "#/components/schemas/Time"}
        failure: {type: string, description: "Why the last try at sending events failed, if it did."}

    WebhookSettings:
      type: object
      required: [url, secret]
      properties:
        url: {type: string, example: "https://tickets.example.org/hook"}
        secret: {type: string, format: password, description: "Signs each message: `whsec_` and the base64 of 24 to 64 random bytes."}

    EmailSettings:
      type: object
      required: [server, from, to]
      properties:
        server: {type: string, description: The SMTP server's host and port., example: "mail.example.org:587"}
        security: {type: string, enum: [starttls, tls, none], default: starttls}
        login: {type: string, description: Needs `starttls` or `tls`.}
        password: {type: string, format: password}
        from: {type: string}
        to: {type: array, minItems: 1, items: {type: string}}

    Account:
      type: object
      required: [login, disabled, any_data_address, gateways_added, max_gateways, meters_added, max_meters]
      properties:
        login: {type: string}
        disabled: {type: boolean, description: Its logins are refused.}
        any_data_address: {type: boolean, description: "Passive data connections may come from any address, for carrier NAT."}
        gateways_added: {type: integer, format: int64, description: How many its uploads have registered.}
        max_gateways: {type: integer, format: int64}
        meters_added: {type: integer, format: int64, description: How many its uploads have registered.}
        max_meters: {type: integer, format: int64}

    AccountPassword:
      type: object
      required: [number, added, gateways]
      properties:
        number: {type: integer, format: int64}
        added: {$ref: "#/components/schemas/Time"}
        gateways: {type: array, items: {type: string}, description: The serial numbers of those that may need it.}

    PeriodStatus:
      type: object
      required: [rows, billable, open, ignored_points, closed, closings]
      properties:
        rows: {type: integer, description: Those of the export.}
        billable: {type: integer}
        open: {type: array, items: {$ref: "#/components/schemas/OpenRow"}}
        ignored_points: {type: integer, description: The points that have no row because their meter is ignored.}
        closed: {type: boolean, description: Whether all of the period is closed.}
        closings: {type: array, items: {$ref: "#/components/schemas/Closing"}, description: "Those of exactly these dates, also of single buildings."}

    OpenRow:
      type: object
      required: [point, meter, start, end, cause, quality, has_figure, closed]
      properties:
        point: {type: string, description: Empty for a meter that stands for itself.}
        point_id: {type: integer, format: int64}
        meter: {type: string, description: "After a swap, the one to look at."}
        building: {type: string}
        flat: {type: string}
        customer: {type: string}
        address: {type: string}
        start: {$ref: "#/components/schemas/Time"}
        end: {$ref: "#/components/schemas/Time"}
        unit: {type: string}
        cause: {type: string, enum: [gateway_overdue, no_key, unreadable, never_heard, silent, drop, leap, swap_mismatch, short_coverage, not_over]}
        quality: {$ref: "#/components/schemas/Words"}
        has_figure: {type: boolean, description: It has a figure at which someone should look.}
        closed: {type: boolean}
        gateway: {type: string, description: The one that heard the meter last.}
        last_heard: {$ref: "#/components/schemas/Time"}

    Closing:
      type: object
      required: [id, from, to, state, version, time_zone, tolerance_days, rows, billable, without_figure, changed, closed_at, closed_by]
      properties:
        id: {type: integer, format: int64}
        from: {type: string, format: date}
        to: {type: string, format: date, description: Exclusive.}
        building: {type: string, description: Left out for the whole site.}
        state: {type: string, enum: [closed, reopened]}
        version: {type: integer, description: It counts the closings of the same dates and building.}
        time_zone: {$ref: "#/components/schemas/TimeZone"}
        tolerance_days: {type: integer}
        rows: {type: integer}
        billable: {type: integer}
        without_figure: {type: integer}
        warnings: {type: array, items: {type: string}, description: "Only in the reply to closing: fewer than 28 days lie between it and the nearest closed period."}
        changed: {type: integer, description: How many rows differed when the alerts were last reviewed.}
        closed_at: {$ref: "#/components/schemas/Time"}
        closed_by: {type: string}
        reopened_at: {$ref: "#/components/schemas/Time"}
        reopened_by: {type: string}
        reason: {type: string}

    PeriodChange:
      type: object
      required: [point, meter, start, end, billed, now, billed_quality, now_quality]
      properties:
        point: {type: string, description: Empty for a meter that stands for itself.}
        point_id: {type: integer, format: int64}
        meter: {type: string, description: "After a swap all of them, separated by spaces."}
        building: {type: string}
        flat: {type: string}
        customer: {type: string}
        address: {type: string}
        start: {$ref: "#/components/schemas/Time"}
        end: {$ref: "#/components/schemas/Time"}
        unit: {type: string}
        billed: {type: number, nullable: true, description: Null if the closing has no figure or no such row.}
        now: {type: number, nullable: true, description: Null if there is no figure or no such row now.}
        billed_quality: {$ref: "#/components/schemas/Words"}
        now_quality: {$ref: "#/components/schemas/Words"}

    CompletedRow:
      type: object
      required: [point, meter, start, end, consumption, quality]
      properties:
        point: {type: string, description: Empty for a meter that stands for itself.}
        point_id: {type: integer, format: int64}
        meter: {type: string, description: "After a swap all of them, separated by spaces."}
        building: {type: string}
        flat: {type: string}
        customer: {type: string}
        address: {type: string}
        start: {$ref: "#/components/schemas/Time"}
        end: {$ref: "#/components/schemas/Time"}
        unit: {type: string}
        consumption: {type: number}
        quality: {$ref: "#/components/schemas/Words"}

    AuditEntry:
      type: object
      required: [id, time, actor, action]
      properties:
        id: {type: integer, format: int64}
        time: {$ref: "#/components/schemas/Time"}
        actor: {type: string, example: billing (API token)}
        action: {type: string, example: add FTP account}
        subject: {type: string}
        detail: {type: string, description: In words for people.}

    Settings:
      type: object
      required: [time_zone, default_iv, retention_days, silent_days, stopped_days, balance_gap_percent]
      properties:
        time_zone: {$ref: "#/components/schemas/TimeZone"}
        default_iv: {type: string, enum: [missing, unconfirmed, confirmed, wrong], description: The state of the IV for all gateways' encrypted files.}
        retention_days: {$ref: "#/components/schemas/RetentionDays"}
        silent_days: {$ref: "#/components/schemas/SilentDays"}
        stopped_days: {$ref: "#/components/schemas/StoppedDays"}
        balance_gap_percent: {$ref: "#/components/schemas/BalanceGapPercent"}
