import { type Claim, type Client, newUUID } from "@utlegg/client";
import { useCatalog, useClaims, useClientValue, useStatus } from "@utlegg/client/react";
import { memo, type ReactElement } from "react";
import { FlatList, Text, View } from "react-native";
import { Action, ErrorText, styles } from "./controls";
import { texts } from "./texts";

interface Props {
  client: Client;
  onEdit: (offlineId: string) => void;
}

export function ClaimList({ client, onEdit }: Props): ReactElement {
  const claims = useClaims(client);
  const catalog = useCatalog(client);
  const { connection, unsent } = useStatus(client);
  const tooOld = useClientValue(client, () => client.upgradeRequired());
  return (
    <>
      <Text role="status" style={styles.text}>
        {texts.connections[connection]}. {unsent > 0 && texts.unsent(unsent)}
      </Text>
      {tooOld && <ErrorText message={texts.upgrade} />}
      {catalog && <Action title={texts.newTrip} run={() => onEdit(newUUID())} />}
      <FlatList
        data={claims}
        keyExtractor={({ offlineId }) => offlineId}
        renderItem={({ item }) => <Row claim={item} client={client} onEdit={onEdit} />}
      />
    </>
  );
}

// An unchanged claim is the same object, so only changed rows are rendered again.
const Row = memo(({ claim, client, onEdit }: Props & { claim: Claim }) => {
  const { offlineId, values, standing, errors, type, editable, withdrawable } = claim;
  const correct = async (): Promise<void> => onEdit(withdrawable ? await client.correct(offlineId) : offlineId);
  return (
    <View style={styles.row}>
      <Text style={styles.text}>
        {values.expense_date} {values.route ?? type?.name}
      </Text>
      <Text style={styles.text}>
        {values.amount_nok} kr: {texts.standings[standing]}
      </Text>
      {standing === "held" && <ErrorText message={errors[0]?.message} />}
      {type?.category === "mileage" && (editable || withdrawable) && <Action title={texts.correct} run={correct} />}
    </View>
  );
});
